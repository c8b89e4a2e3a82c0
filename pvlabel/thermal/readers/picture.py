"""Plain JPEG and PNG pictures."""

import io
import warnings

import numpy as np
from PIL import Image, ImageOps

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.exif import read_capture
from pvlabel.thermal.frame import Frame, Unit, check_size


def recognises(data: bytes) -> bool:
    return data.startswith((b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n"))


def read(data: bytes, calibration: Calibration) -> Frame:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as picture:
            check_size(*picture.size)
            capture = read_capture(picture.getexif())
            ImageOps.exif_transpose(picture, in_place=True)
            if picture.mode.startswith("I"):
                return Frame(np.asarray(picture, dtype=np.float32), Unit.COUNTS, capture)
            return Frame(np.asarray(picture.convert("L"), dtype=np.float32), Unit.GRAY, capture)
    except BadFile:
        raise
    except Image.DecompressionBombError as error:
        raise BadFile("it has far more pixels than any camera makes. Cut it into tiles.") from error
    except Exception as error:  # Pillow raises many kinds on a damaged file.
        raise BadFile("the image is damaged or cut short. Copy it from the camera again.") from error
