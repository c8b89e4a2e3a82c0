"""The orthomosaic study's six statistics of a module."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvmodels.errors import ModelError
from pvmodels.examples import Floats, FrameLike
from pvmodels.preprocessing import UNITS

STATISTICS = ("maximum", "mean", "median", "deviation", "variance", "minimum")


def statistics_of(pixels: Floats) -> Floats:
    """Return the ``STATISTICS`` of the pixels that have data, or zeros if none has."""
    pixels = np.asarray(pixels, np.float32)
    if pixels.ndim != 2 or not pixels.size:
        raise ModelError(f"A frame is a two-dimensional array, and this one has the shape {pixels.shape}.")
    # A tree turns the last digit into another answer, so the order of summing must not reach float32.
    values = np.sort(pixels[np.isfinite(pixels)]).astype(np.float64)
    if not (count := len(values)):
        return np.zeros(len(STATISTICS), np.float32)
    mean = values.sum() / count
    variance = np.square(values - mean).sum() / count
    median = (values[(count - 1) // 2] + values[count // 2]) / 2
    return np.array([values[-1], mean, median, np.sqrt(variance), variance, values[0]], np.float32)


def table_of(frames: Sequence[FrameLike]) -> tuple[Floats, NDArray[np.int64]]:
    """Return a row of statistics for each frame, and each frame's unit as an index into ``UNITS``."""
    if unknown := {frame.unit for frame in frames}.difference(UNITS):
        raise ModelError(f"The unit {unknown.pop()!r} is unknown. Use celsius, counts or gray.")
    rows = np.array([statistics_of(frame.pixels) for frame in frames], np.float32).reshape(-1, len(STATISTICS))
    return rows, np.array([UNITS.index(frame.unit) for frame in frames], np.int64)
