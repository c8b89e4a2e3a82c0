"""A mask: one class for each pixel of a frame, kept as an indexed PNG."""

import io
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Mask = NDArray[np.uint8]


class MaskClass(IntEnum):
    BACKGROUND = 0
    HOTSPOT = 1
    SNAIL_TRAIL = 2


MASK_CLASS_NAMES = ["background", "hotspot", "snail trail"]
MASK_COLOURS = [(0, 0, 0), (255, 0, 0), (0, 0, 255)]


def empty_mask(height: int, width: int) -> Mask:
    return np.zeros((height, width), dtype=np.uint8)


def encode_mask(mask: Mask) -> bytes:
    """Return a PNG whose values are 0, 1 and 2, and whose palette shows them black, red and blue."""
    picture = Image.fromarray(mask)
    picture.putpalette([band for colour in MASK_COLOURS for band in colour])
    picture.save(png := io.BytesIO(), "PNG", bits=8)
    return png.getvalue()


def decode_mask(png: bytes) -> Mask:
    with Image.open(io.BytesIO(png)) as picture:
        return np.array(picture, dtype=np.uint8)
