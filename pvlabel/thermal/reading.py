"""The registry of readers. A file's content chooses its reader, never its extension."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.readers import array, deep_png, dji, flir, picture, table, tiff


@dataclass(frozen=True)
class Reader:
    name: str
    """Stored with each image, so that a later, better reader cannot shift the pixels under its mask."""
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, Calibration], Frame]


# The first to recognise a file reads it, so the radiometric kinds of JPEG and PNG come before plain pictures.
READERS = {
    reader.name: reader
    for reader in (
        Reader("flir", flir.recognises, flir.read),
        Reader("dji", dji.recognises, dji.read),
        Reader("deep-png", deep_png.recognises, deep_png.read),
        Reader("picture", picture.recognises, picture.read),
        Reader("tiff", tiff.recognises, tiff.read),
        Reader("array", array.recognises, array.read),
        Reader("table", table.recognises, table.read),
    )
}


def reader_for(data: bytes) -> Reader:
    if not data:
        raise BadFile("the file is empty. Copy it from the camera again.")
    for reader in READERS.values():
        if reader.recognises(data):
            return reader
    raise BadFile("this is not an image that pvlabel reads. Import JPEG, PNG, TIFF, .npy or a table of temperatures.")


def read_frame(path: str | Path, calibration: Calibration = AS_STATED) -> Frame:
    """Return the frame in a file."""
    try:
        data = Path(path).read_bytes()
        return reader_for(data).read(data, calibration)
    except BadFile as error:
        raise PvlabelError(f"{path}: {error}") from error
    except OSError as error:
        raise PvlabelError(f"{path}: {error.strerror}.") from error
