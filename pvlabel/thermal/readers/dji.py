"""DJI's radiometric JPEG, as counts: only DJI's calibration makes °C of them (see ``dji_converter``)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal import jpeg
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Frame, Pixels, Unit, check_size

HOW_TO_GET_CELSIUS = (
    "DJI stores counts, and °C takes a converter. Install one with `pipx install dji-thermal-cli` "
    "(Python 3.12 or later), or use dji_irp from the DJI Thermal SDK. Put it on the PATH, or give its path as "
    "dji_converter in pvlabel.toml, and run `pvlabel flights convert` or import the files again. "
    "Labels and masks are kept."
)

_SENSORS = ((640, 512), (1280, 1024))
# How the segment of measurement settings starts: on the H20T, and on later cameras.
_SETTINGS_MARKS = (b"\xaa\x55\x12\x06", b"\xff\xd2\xd1\xff")


def recognises(data: bytes) -> bool:
    if not data.startswith(jpeg.MAGIC) or b"\xff\xe3" not in data:
        return False
    header = jpeg.read_header(data)
    if not header.contents(jpeg.APP3):
        return False
    if any(header.contents(jpeg.APP4, mark) for mark in _SETTINGS_MARKS):
        return True
    # DJI's visible photos use these segments too, but never for a sensor's worth of bytes.
    return _sensor_size(header) is not None


def read(data: bytes, calibration: Calibration) -> Frame:
    header = jpeg.read_header(data)
    tags = header.tags()
    counts = tags.upright(sensor_counts(header))
    return Frame(counts.astype(np.float32), Unit.COUNTS, tags.capture, counts, note=HOW_TO_GET_CELSIUS)


def in_celsius(counts: Frame, temperature_c: Pixels) -> Frame:
    """Return the frame with the temperatures that a converter gave for it."""
    return replace(counts, pixels=temperature_c, unit=Unit.CELSIUS, note="")


def sensor_counts(header: jpeg.Header) -> NDArray[np.uint16]:
    """Return the counts as the sensor lies, before any orientation."""
    size = _sensor_size(header)
    if size is None or not header.whole:
        raise BadFile("its radiometric data is damaged or cut short. Copy it from the camera again.")
    check_size(*size)
    return np.frombuffer(b"".join(_pieces(header)), "<u2").reshape(size[::-1]).astype(np.uint16)


def _pieces(header: jpeg.Header) -> list[memoryview]:
    """The counts are in APP3, except on the XT S, which has them in APP4 and a shorter table in APP3."""
    return max(header.contents(jpeg.APP3), header.contents(jpeg.APP4), key=lambda pieces: sum(map(len, pieces)))


def _sensor_size(header: jpeg.Header) -> tuple[int, int] | None:
    """The amount of data gives the size, because the picture may be enlarged."""
    length = sum(map(len, _pieces(header)))
    across, down = header.picture_size()
    for width, height in (*_SENSORS, (across, down), (across // 2, down // 2)):
        if 0 < length == 2 * width * height:
            return width, height
    return None
