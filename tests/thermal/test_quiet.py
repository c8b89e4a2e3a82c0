import struct
import threading
import warnings
import zlib

import numpy as np
import pytest

from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.reading import reader_for
from tests.samples import exif, npy, picture

VALUES = np.arange(12, dtype=np.uint16).reshape(3, 4) + 7000
PNG = picture(VALUES)
NO_FRAMES = b"acTL" + bytes(8)
COMPLAINED_OF = {
    "an array from Python 2": npy(VALUES).replace(b"(3, 4), }  ", b"(3L, 4L), }"),
    "an animation of no frames": PNG[:33] + struct.pack(">I12sI", 8, NO_FRAMES, zlib.crc32(NO_FRAMES)) + PNG[33:],
    "EXIF that is cut short": picture(VALUES, exif=exif("2024:06:01 12:00:00").tobytes()[:30]),
}


@pytest.mark.parametrize("name", COMPLAINED_OF)
def test_a_file_that_a_library_warns_of_is_read_in_silence(name, recwarn):
    data = COMPLAINED_OF[name]
    np.testing.assert_array_equal(reader_for(data).read(data, AS_STATED).pixels, VALUES)
    assert not recwarn


def test_silence_in_one_thread_neither_reaches_another_nor_outlasts_its_block(recwarn):
    entered, may_leave = threading.Event(), threading.Event()

    def read_slowly():
        with no_warnings():
            entered.set()
            may_leave.wait(10)
            warnings.warn("in the other thread's block", stacklevel=1)

    (other := threading.Thread(target=read_slowly)).start()
    entered.wait(10)
    warnings.warn("meanwhile", stacklevel=1)
    with no_warnings():
        may_leave.set()
        other.join()
        warnings.warn("in this block", stacklevel=1)
    warnings.warn("afterwards", stacklevel=1)
    assert [str(caught.message) for caught in recwarn] == ["meanwhile", "afterwards"]
