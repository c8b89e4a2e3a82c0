"""PNG of 16 bits. Those of 8 bits or fewer are pictures."""

import struct

import imagecodecs

from pvlabel.thermal import png
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.exif import read_tags
from pvlabel.thermal.frame import Frame, check_size
from pvlabel.thermal.readers import raster
from pvlabel.thermal.scaling import scaled_frame

_START = png.MAGIC + b"\0\0\0\rIHDR"
_DESCRIPTIONS = ("description", "comment", "unit", "units", "scale", "offset")


def recognises(data: bytes) -> bool:
    return data.startswith(_START) and data[24:25] == b"\x10"


def read(data: bytes, calibration: Calibration) -> Frame:
    width, height = struct.unpack_from(">II", data, len(_START))
    check_size(width, height)
    with png.opened(data, raster.DAMAGED) as picture:
        info = dict(picture.info)
        picture.verify()
        # Pillow would cut a PNG with more than one band down to 8 bits.
        bands = imagecodecs.png_decode(data).reshape(height, width, -1)
    exif, xmp = (value if isinstance(value := info.get(key), bytes) else b"" for key in ("exif", "xmp"))
    tags = read_tags(exif, xmp)
    bands = tags.upright(bands)
    hidden = bands[..., -1] == 0 if bands.shape[2] in (2, 4) else None
    if bands.shape[2] >= 3 and not raster.is_gray(bands):
        return raster.colour_frame(bands[..., :3], hidden, tags.capture, 16)
    description = "\n".join(f"{key}: {value}" for key, value in info.items() if str(key).lower() in _DESCRIPTIONS)
    stated = raster.stated_in_text(description, xmp, floats=False)
    return scaled_frame(bands[..., 0], calibration, stated, capture=tags.capture, hidden=hidden)
