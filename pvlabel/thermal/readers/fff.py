"""FLIR's FFF container: a directory of records, of which we read the sensor data, constants and position.

The offsets are those of ExifTool's table of FLIR tags.
"""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal import png
from pvlabel.thermal.calibration import ZERO_C_IN_K, Calibration
from pvlabel.thermal.exif import position
from pvlabel.thermal.frame import Capture, check_size
from pvlabel.thermal.radiometry import Atmosphere, Planck

RAW_DATA, CAMERA_INFO, GPS_INFO = 0x01, 0x20, 0x2B
DAMAGED = "its radiometric data is damaged or cut short. Copy it from the camera again."

_ENTRY_SIZE = _RAW_HEADER_SIZE = 32
_MAX_ENTRIES = 4096
_EPOCH = datetime.fromisoformat("1970-01-01")

Raw = NDArray[np.uint16]


@dataclass(frozen=True)
class CameraInfo:
    planck: Planck
    atmosphere: Atmosphere
    settings: Calibration
    window_transmission: float
    capture: Capture


def read_records(container: bytes) -> dict[int, memoryview]:
    """Return the first record of each kind that we read."""
    if len(container) < 32 or not container.startswith((b"FFF\0", b"AFF\0")):
        raise BadFile(DAMAGED)
    order = ">" if 100 <= int.from_bytes(container[20:24]) < 200 else "<"
    version, start, count = struct.unpack_from(order + "III", container, 20)
    if not 100 <= version < 200 or count > _MAX_ENTRIES or start + count * _ENTRY_SIZE > len(container):
        raise BadFile(DAMAGED)
    view = memoryview(container)
    records: dict[int, memoryview] = {}
    for kind, offset, size in struct.iter_unpack(order + "H10xII12x", view[start : start + count * _ENTRY_SIZE]):
        if kind in (RAW_DATA, CAMERA_INFO, GPS_INFO) and kind not in records:
            if offset + size <= len(container):
                records[kind] = view[offset : offset + size]
            elif kind != GPS_INFO:
                raise BadFile(DAMAGED)
    return records


def read_camera_info(record: memoryview) -> CameraInfo:
    if len(record) < 0x310:
        raise BadFile(DAMAGED)
    order = _byte_order(record)
    emissivity, distance, reflected, air, window, humidity = struct.unpack_from(order + "4f4xf4xf", record, 0x20)
    r1, b, f = struct.unpack_from(order + "3f", record, 0x58)
    o, r2 = struct.unpack_from(order + "if", record, 0x308)
    # Rounded back to what was typed into the camera, which single precision blurred.
    settings = Calibration(
        emissivity=round(emissivity, 6),
        distance_m=round(distance, 3),
        reflected_c=round(reflected - ZERO_C_IN_K, 3),
        air_c=round(air - ZERO_C_IN_K, 3),
        humidity_percent=round(humidity if humidity > 2 else humidity * 100, 3),  # Most cameras write a fraction.
    )
    model = bytes(record[0xD4:0xF4]).partition(b"\0")[0].decode(errors="replace").strip()
    return CameraInfo(
        Planck(r1, r2, b, f, o),
        Atmosphere(*struct.unpack_from(order + "5f", record, 0x70)),
        settings,
        window,
        Capture(model or None, _clock(record, order)),
    )


def read_position(record: memoryview) -> Capture:
    if len(record) < 0x20 or bytes(record[:4]) not in (b"\1\0\0\0", b"\0\0\0\1"):
        return Capture()
    north_south, east_west, lat, lon = struct.unpack_from(("<" if record[0] else ">") + "cxc5xdd", record, 8)
    lat, lon = -abs(lat) if north_south == b"S" else lat, -abs(lon) if east_west == b"W" else lon
    return Capture(None, None, *position(lat, lon))


def read_raw(record: memoryview, usual_level: float) -> Raw:
    """Return the sensor's values. ``usual_level`` is about what this camera reads in a room."""
    if len(record) < _RAW_HEADER_SIZE:
        raise BadFile(DAMAGED)
    order, body = _byte_order(record), record[_RAW_HEADER_SIZE:]
    width, height = struct.unpack_from(order + "HH", record, 2)
    check_size(width, height)
    if bytes(body[:8]) == png.MAGIC:
        return _unswapped(_decode_png(body, width, height), usual_level)
    # A little padding is harmless, but with a wrong width every row would be sheared.
    if not 0 <= len(body) - 2 * width * height < max(2 * min(width, height), 4):
        if bytes(body[:3]) == b"\xff\xd8\xff":
            raise BadFile(
                "its radiometric data is compressed as JPEG, which pvlabel does not read. "
                "Export the temperatures from FLIR's software as CSV or float TIFF."
            )
        raise BadFile(DAMAGED)
    return np.frombuffer(body, order + "u2", width * height).reshape(height, width).astype(np.uint16)


def _byte_order(record: memoryview) -> str:
    """Each record starts with a small number in its own byte order, which need not be the directory's."""
    return ">" if record[0] == 0 and record[1] != 0 else "<"


def _clock(record: memoryview, order: str) -> datetime | None:
    if len(record) < 0x38E:
        return None
    seconds, minutes_west = struct.unpack_from(order + "I4xh", record, 0x384)
    return _EPOCH + timedelta(seconds=seconds, minutes=-minutes_west) if seconds else None


def _decode_png(body: memoryview, width: int, height: int) -> Raw:
    if bytes(body[12:26]) != struct.pack(">4sIIBB", b"IHDR", width, height, 16, 0):
        raise BadFile(DAMAGED)
    with png.opened(body, DAMAGED) as picture:
        return np.array(picture, dtype=np.uint16)


def _unswapped(values: Raw, usual_level: float) -> Raw:
    """Most cameras put little-endian values into the big-endian PNG, some do not, and no flag tells which.

    Read the wrong way round, the noise of the low byte lands in the high one, so the smoother reading is right.
    """
    sample = values[:: max(1, len(values) // 16)]
    plain, swapped = sample.astype(np.int32), sample.byteswap().astype(np.int32)
    steps = np.abs(np.diff(plain.ravel()))
    rough_plain, rough_swapped = int(steps.sum()), int(np.abs(np.diff(swapped.ravel())).sum())
    noisy = np.count_nonzero(steps) > steps.size / 4
    if noisy and max(rough_plain, rough_swapped) > 2 * min(rough_plain, rough_swapped):
        swap = rough_swapped < rough_plain
    else:  # A flat scene has no noise to go by.
        swap = not np.abs(plain - usual_level).mean() < np.abs(swapped - usual_level).mean()
    return values.byteswap() if swap else values
