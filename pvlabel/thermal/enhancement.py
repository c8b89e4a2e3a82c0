"""The papers' enhancements, for the screen. They return a copy, and nothing stored or measured sees it."""

from collections.abc import Callable, Collection

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from pvlabel.thermal.frame import Pixels

Gray = NDArray[np.uint8]

_LEAST_TILE_PX = 12


def _clahe(gray: Gray) -> Gray:
    """Clip limit 2 on 8 × 8 tiles, as in the SegFormer study; fewer on a module too small for so many."""
    rows, columns = (min(8, max(1, side // _LEAST_TILE_PX)) for side in gray.shape)
    return np.asarray(cv2.createCLAHE(clipLimit=2.0, tileGridSize=(columns, rows)).apply(gray), np.uint8)


def _denoise(gray: Gray) -> Gray:
    """Non-local means, with the same study's strength and windows."""
    return np.asarray(cv2.fastNlMeansDenoising(gray, None, h=10, templateWindowSize=7, searchWindowSize=21), np.uint8)


def _sharpen(gray: Gray) -> Gray:
    """An unsharp mask of radius 2 at 150 %, as in the transformer studies."""
    return np.asarray(Image.fromarray(gray).filter(ImageFilter.UnsharpMask(radius=2, percent=150)))


ENHANCEMENTS: dict[str, Callable[[Gray], Gray]] = {"clahe": _clahe, "denoise": _denoise, "sharpen": _sharpen}
"""In the order that they are applied."""


def enhanced(pixels: Pixels, names: Collection[str]) -> Pixels:
    """Return the values to colour in place of the pixels, in the pixels' own unit.

    The filters work on 8 bits across the automatic span. Only the change that they make is carried back,
    so a pixel outside that span keeps its value under a wider one.
    """
    low, high = np.nanpercentile(pixels, [2, 100])
    step = max(float(high - low), 1e-6) / 255
    filled = np.nan_to_num(pixels, nan=float(np.nanmedian(pixels)))
    before = after = np.clip((filled - low) / step, 0, 255).round().astype(np.uint8)
    for name, enhance in ENHANCEMENTS.items():
        if name in names:
            after = enhance(after)
    return (pixels + (after.astype(np.float32) - before) * step).astype(np.float32)


def reduced(pixels: Pixels, step: int) -> Pixels:
    """Return the hottest pixel of each block of this side, so that a thumbnail loses no hot spot."""
    rows, columns = (np.arange(0, side, step) for side in pixels.shape)
    return np.fmax.reduceat(np.fmax.reduceat(pixels, rows, axis=0), columns, axis=1)
