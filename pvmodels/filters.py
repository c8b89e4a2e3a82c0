"""The papers' filters, on 8-bit pictures."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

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


FILTERS: dict[str, Callable[[Gray], Gray]] = {"clahe": _clahe, "denoise": _denoise, "sharpen": _sharpen}
