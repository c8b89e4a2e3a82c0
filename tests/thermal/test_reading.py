from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel import PvlabelError, read_frame
from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.reading import reader_for
from tests.samples import exif, npy, picture, pixels, png


def read(data):
    return reader_for(data).read(data, AS_STATED)


@pytest.mark.parametrize(
    ("array", "save", "unit"),
    [
        (pixels(0), picture, "gray"),
        (pixels(0).astype(np.uint16) * 200, picture, "counts"),
        (pixels(0), npy, "gray"),
        (pixels(0).astype(">i4"), npy, "counts"),
        (np.asfortranarray(pixels(0) / 4), npy, "celsius"),
    ],
)
def test_values_come_back_exactly_with_their_unit(array, save, unit):
    frame = read(save(array))
    assert (frame.unit, frame.pixels.dtype) == (unit, np.float32)
    np.testing.assert_array_equal(frame.pixels, array)


def test_content_chooses_the_reader(tmp_path):
    (tmp_path / "really-a-png.jpg").write_bytes(png(0))
    np.testing.assert_array_equal(read_frame(tmp_path / "really-a-png.jpg").pixels, pixels(0))


def test_exif_turns_the_frame_and_says_when_and_where():
    frame = read(picture(pixels(0), exif=exif("2024:06:01 12:30:05", lat=3.5, orientation=6)))
    np.testing.assert_array_equal(frame.pixels, np.rot90(pixels(0), -1))
    assert frame.capture == Capture("Cam", datetime(2024, 6, 1, 12, 30, 5), 3.5, -76.5)


def test_an_unset_clock_costs_only_the_time():
    assert read(picture(pixels(0), exif=exif("0000:00:00 00:00:00"))).capture == Capture("Cam")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"hello", "not an image"),
        (picture(pixels(0), "JPEG")[:500], "cut short"),
        (npy(np.zeros((2, 3, 4))), "shape"),
        (npy(np.array([[None]])), "object"),
        (npy(np.zeros((9, 9)))[:-8], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, data, cause):
    (tmp_path / "bad.jpg").write_bytes(data)
    with pytest.raises(PvlabelError, match=f"bad.jpg: .*{cause}"):
        read_frame(tmp_path / "bad.jpg")


WHOLE = [png(0), picture(pixels(0), "JPEG", exif=exif("2024:06:01 12:30:05", lat=3.5)), npy(pixels(0) / 2)]


@given(st.sampled_from(WHOLE), st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255))), st.integers(1, 9000))
def test_a_damaged_file_gives_a_frame_or_a_refusal(whole, changes, length):
    data = bytearray(whole)
    for place, value in changes:
        data[place] = value
    with suppress(BadFile):
        assert read(bytes(data[:length])).pixels.ndim == 2
