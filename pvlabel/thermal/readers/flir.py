"""FLIR's radiometric JPEG, which DJI's Zenmuse XT, XT2 and XTR write too."""

from dataclasses import fields

import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.thermal import jpeg
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Capture, Frame, Unit
from pvlabel.thermal.radiometry import Scene, object_temperature_c
from pvlabel.thermal.readers import fff

_MARK = b"FLIR\0\1"
_ROOM_C = 20.0
_MID_RANGE = 2.0**13
_UNCALIBRATED = (
    "The camera stored no calibration in this file, so its values are counts. "
    "Temperatures need a radiometric camera, set to save radiometric JPEG."
)


def recognises(data: bytes) -> bool:
    if not data.startswith(jpeg.MAGIC) or _MARK not in data:
        return False
    header = jpeg.read_header(data)
    if not header.contents(jpeg.APP1, _MARK):
        return False
    try:
        return fff.RAW_DATA in _records(header)
    except BadFile:
        return True  # Better refused than taken for a picture without its temperatures.


def read(data: bytes, calibration: Calibration) -> Frame:
    header = jpeg.read_header(data)
    records, tags = _records(header), header.tags()
    if fff.RAW_DATA not in records:
        raise BadFile(fff.DAMAGED)
    info = fff.read_camera_info(records[fff.CAMERA_INFO]) if fff.CAMERA_INFO in records else None
    capture = tags.capture.over(info.capture if info else Capture())
    if fff.GPS_INFO in records:
        capture = capture.over(fff.read_position(records[fff.GPS_INFO]))
    if info is None or not info.planck.usable:
        raw = tags.upright(fff.read_raw(records[fff.RAW_DATA], _MID_RANGE))
        return Frame(raw.astype(np.float32), Unit.COUNTS, capture, raw, note=_UNCALIBRATED)

    raw = tags.upright(fff.read_raw(records[fff.RAW_DATA], info.planck.signal(_ROOM_C)))
    scene = _scene(calibration.over(info.settings))
    pixels = object_temperature_c(raw, info.planck, info.atmosphere, scene)
    missing = int(np.count_nonzero(np.isnan(pixels)))
    if missing == pixels.size:
        raise BadFile(
            f"no pixel has a temperature at emissivity {scene.emissivity:g} with {scene.reflected_c:g} °C reflected. "
            "Correct those two, or copy the file from the camera again."
        )
    return Frame(pixels, Unit.CELSIUS, capture, raw, Calibration(**vars(scene)), _note(info, missing))


def _records(header: jpeg.Header) -> dict[int, memoryview]:
    # Each piece starts with its own number and the last one's.
    pieces = sorted(header.contents(jpeg.APP1, _MARK), key=lambda piece: bytes(piece[:1]))
    if not header.whole or any(len(piece) < 2 or piece[0] != number for number, piece in enumerate(pieces)):
        raise BadFile(fff.DAMAGED)
    return fff.read_records(b"".join(piece[2:] for piece in pieces))


def _scene(calibration: Calibration) -> Scene:
    values = {field.name: getattr(calibration, field.name) for field in fields(Scene)}
    try:
        Calibration(**values).check()
    except PvlabelError as error:
        raise BadFile(f"a setting stored in it cannot be right: {error}") from error
    return Scene(**values)


def _note(info: fff.CameraInfo, missing: int) -> str:
    notes = []
    if missing:
        notes.append(
            f"{missing:,} of its pixels have no temperature at these settings, as is usual for clear sky. "
            "If they lie on modules, correct the emissivity and the reflected temperature."
        )
    if 0 < info.window_transmission < 0.999:
        notes.append(
            f"The camera was set for an external window of transmission {info.window_transmission:.2f}, "
            "which pvlabel does not correct for."
        )
    return " ".join(notes)
