"""The registry of readers. A file's content chooses its reader, never its extension."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.limits import check_file_size
from pvlabel.thermal.calibration import AS_STATED, CAMERA_SETTINGS, VALUE_SETTINGS, Calibration
from pvlabel.thermal.dji_converter import find_converter
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.readers import array, deep_png, dji, flir, picture, table, tiff

DJI = "dji"
"""The one reader whose temperatures come from another program."""


@dataclass(frozen=True)
class Reader:
    name: str
    """Stored with each image, so that a later, better reader cannot shift the pixels under its mask."""
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, Calibration], Frame]
    settings: tuple[str, ...] = ()
    """The fields of a calibration that it has a use for."""


# The first to recognise a file reads it, so the radiometric kinds of JPEG and PNG come before plain pictures.
READERS = {
    reader.name: reader
    for reader in (
        Reader("flir", flir.recognises, flir.read, CAMERA_SETTINGS),
        Reader(DJI, dji.recognises, dji.read, CAMERA_SETTINGS),
        Reader("deep-png", deep_png.recognises, deep_png.read, VALUE_SETTINGS),
        Reader("picture", picture.recognises, picture.read),
        Reader("tiff", tiff.recognises, tiff.read, VALUE_SETTINGS),
        Reader("array", array.recognises, array.read, VALUE_SETTINGS),
        Reader("table", table.recognises, table.read, VALUE_SETTINGS),
    )
}


def reader_for(data: bytes) -> Reader:
    if not data:
        raise BadFile("the file is empty. Copy it from the camera again.")
    for reader in READERS.values():
        if reader.recognises(data):
            return reader
    raise BadFile("this is not an image that pvlabel reads. Import JPEG, PNG, TIFF, .npy or a table of temperatures.")


def read_frame(path: str | Path, calibration: Calibration = AS_STATED, dji_converter: str | None = None) -> Frame:
    """Return the frame in a file. A DJI frame is in °C if a converter is named here or is on the PATH."""
    try:
        check_file_size(Path(path).stat().st_size)
        data = Path(path).read_bytes()
        reader = reader_for(data)
        frame = reader.read(data, calibration)
        if reader.name == DJI and (converter := find_converter(dji_converter)):
            [result] = converter.convert([data], calibration)
            return replace(frame, note=str(result)) if isinstance(result, BadFile) else dji.in_celsius(frame, result)
        return frame
    except BadFile as error:
        raise PvlabelError(f"{path}: {error}") from error
    except OSError as error:
        raise PvlabelError(f"{path}: {error.strerror}.") from error
