"""PNG of 16 bits. Those of 8 bits or fewer are pictures."""

import io
import struct
import warnings

import imagecodecs
from PIL import Image

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.exif import read_tags
from pvlabel.thermal.frame import Frame, check_size
from pvlabel.thermal.readers import raster
from pvlabel.thermal.scaling import scaled_frame

_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_DESCRIPTIONS = ("description", "comment", "unit", "units", "scale", "offset")


def recognises(data: bytes) -> bool:
    return data.startswith(_START) and data[24:25] == b"\x10"


def read(data: bytes, calibration: Calibration) -> Frame:
    width, height = struct.unpack_from(">II", data, len(_START))
    check_size(width, height)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=["PNG"]) as picture:
            info = dict(picture.info)
            picture.verify()
        # Pillow would cut a PNG with more than one band down to 8 bits.
        bands = imagecodecs.png_decode(data).reshape(height, width, -1)
    except Exception as error:  # Both libraries raise many kinds on a damaged file.
        raise BadFile(raster.DAMAGED) from error
    exif, xmp = (value if isinstance(value := info.get(key), bytes) else b"" for key in ("exif", "xmp"))
    tags = read_tags(exif, xmp)
    bands = tags.upright(bands)
    hidden = bands[..., -1] == 0 if bands.shape[2] in (2, 4) else None
    if bands.shape[2] >= 3 and not raster.is_gray(bands):
        return raster.colour_frame(bands[..., :3], hidden, tags.capture, 16)
    description = "\n".join(f"{key}: {value}" for key, value in info.items() if str(key).lower() in _DESCRIPTIONS)
    stated = raster.stated_in_text(description, xmp, floats=False)
    return scaled_frame(bands[..., 0], calibration, stated, capture=tags.capture, hidden=hidden)
