"""A mask: one class for each pixel of a frame, kept as an indexed PNG."""

import io
from collections.abc import Sequence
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


def overlap(one: Mask, other: Mask) -> float:
    """Return the IoU of two masks' defects, class for class. Two empty masks agree fully."""
    either = np.count_nonzero(one | other)
    return float(np.count_nonzero((one == other) & (one > 0)) / either) if either else 1.0


def to_runs(mask: Mask) -> list[int]:
    """Return the mask as value, length, value, length, row by row: the form that the browser uses."""
    flat = mask.ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=-1))
    return np.column_stack([flat[starts], np.diff(starts, append=flat.size)]).ravel().tolist()


def from_runs(runs: Sequence[int], height: int, width: int) -> Mask:
    values, lengths = runs[::2], runs[1::2]
    if not all(type(number) is int and number >= 0 for number in runs) or len(values) != len(lengths):
        raise ValueError("a mask's runs are pairs of whole numbers")
    if sum(lengths) != height * width or max(values) >= len(MaskClass):
        raise ValueError(f"a mask's runs cover its {width} × {height} pixels with 0, 1 and 2")
    return np.repeat(np.array(values, np.uint8), lengths).reshape(height, width)
