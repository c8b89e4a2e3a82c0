"""Whatever is done to a file, a reader gives a sound frame or a refusal, without a warning or much memory."""

import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.reading import READERS
from tests.samples import exif, npy, picture
from tests.thermal.builders import (
    cells,
    dji_counts,
    dji_jpeg,
    flir_jpeg,
    flir_raw,
    flir_tools,
    numbered,
    scene_c,
    text,
    tiff,
    workbook,
)

SCENE = scene_c(shape=(10, 12))
TAGS = exif("2024:06:01 12:30:05", lat=3.5, orientation=6).tobytes()
XMP = b'<x exif:GPSLatitude="33,30.0S" exif:GPSLongitude="151.25" xmp:CreateDate="2020-02-02T10:00:00"/>'
WHOLE = {
    "flir": flir_jpeg(flir_raw(SCENE), position=(50, 8), clock=(10**9, 60), xmp=XMP),
    "flir with png": flir_jpeg(flir_raw(SCENE), order=">", storage="swapped-png", piece=400, exif=TAGS),
    "dji": dji_jpeg(dji_counts(shape=(10, 12)), exif=TAGS, xmp=XMP),
    "dji like xt s": dji_jpeg(dji_counts(shape=(10, 12)), like_xt_s=True),
    "tiff": picture(SCENE, "TIFF", exif=TAGS),
    "tiff with lzw": tiff(flir_raw(SCENE), compression="lzw", predictor=True, description="scale=0.1 unit=K"),
    "tiff with tiles": tiff(SCENE, compression="zlib", tile=(16, 16), bigtiff=True, byteorder=">"),
    "deep-png": picture(flir_raw(SCENE), exif=TAGS),
    "array": npy(SCENE),
    "table": text(flir_tools(cells(SCENE), ["Unit:", "°F"])).encode(),
    "table with indexes": text(numbered(cells(SCENE, decimal=",")), ";").encode("utf-16"),
    "table in a workbook": workbook(SCENE.tolist()),
}
EXTREMES = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\0\0\xc0\x7f", b"\n", b'"', b",", b"e999"]
CHANGES = st.tuples(st.integers(0, 5000), st.binary(min_size=1, max_size=2) | st.sampled_from(EXTREMES))


def check(reader, data):
    with suppress(BadFile):
        if reader.recognises(data):
            frame = reader.read(data, AS_STATED)
            assert (frame.pixels.ndim, frame.pixels.dtype) == (2, np.float32)
            assert np.isfinite(frame.pixels).any()
            assert not np.isinf(frame.pixels).any()
            assert frame.raw is None or frame.raw.shape == frame.pixels.shape


@pytest.mark.parametrize("name", WHOLE)
def test_the_whole_files_are_read(name):
    assert READERS[name.split()[0]].read(WHOLE[name], AS_STATED).pixels.size == SCENE.size


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", WHOLE)
@given(changes=st.lists(CHANGES, max_size=6), lost=st.just(0) | st.integers(0, 5000))
def test_a_damaged_file_gives_a_frame_or_a_refusal(name, changes, lost):
    data = bytearray(WHOLE[name])
    for place, value in changes:
        start = place % len(data)
        data[start : start + len(value)] = value
    tracemalloc.start()
    try:
        check(READERS[name.split()[0]], bytes(data[: len(data) - lost % len(data)]))
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()
