"""The papers' enhancements, for the screen. They return a copy, and nothing stored or measured sees it."""

from collections.abc import Collection

import numpy as np

from pvlabel.thermal.frame import Pixels
from pvmodels.filters import FILTERS


def enhanced(pixels: Pixels, names: Collection[str]) -> Pixels:
    """Return the values to colour in place of the pixels, in the pixels' own unit.

    The filters work on 8 bits across the automatic span. Only the change that they make is carried back,
    so a pixel outside that span keeps its value under a wider one.
    """
    low, high = np.nanpercentile(pixels, [2, 100])
    step = max(float(high - low), 1e-6) / 255
    filled = np.nan_to_num(pixels, nan=float(np.nanmedian(pixels)))
    before = after = np.clip((filled - low) / step, 0, 255).round().astype(np.uint8)
    for name, enhance in FILTERS.items():
        if name in names:
            after = enhance(after)
    return (pixels + (after.astype(np.float32) - before) * step).astype(np.float32)


def reduced(pixels: Pixels, step: int) -> Pixels:
    """Return the hottest pixel of each block of this side, so that a thumbnail loses no hot spot."""
    rows, columns = (np.arange(0, side, step) for side in pixels.shape)
    return np.fmax.reduceat(np.fmax.reduceat(pixels, rows, axis=0), columns, axis=1)
