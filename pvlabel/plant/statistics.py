"""A module's temperature statistics, and its ΔT against its neighbours."""

import numpy as np
from numpy.typing import NDArray

from pvlabel.labelling.masks import Mask
from pvlabel.thermal.frame import Pixels

_RIM = 0.1
"""The share of each side that may be frame or ground."""
_SPILL = 0.05
"""The share of each side that a slightly misplaced outline takes from the ground or a hot neighbour."""
_TWO_LEVELS = 0.8
"""The share of the variance between the two. An even gradient reaches 0.75."""
_NEIGHBOURS = 24


def statistics_of(pixels: Pixels, mask: Mask | None = None) -> dict[str, float]:
    """Return the median and the standard deviation, and the two ends of a spot's ΔT: ``healthy`` and ``peak``."""
    everything = _sorted(pixels)
    defect = np.zeros(0) if mask is None else _sorted(pixels[mask > 0])
    sound = pixels if mask is None else np.where(mask > 0, np.float32(np.nan), pixels)
    healthy = _cooler_of_two_levels(_sorted(_within(sound, _RIM)))
    healthy, peak = (
        next(values for values in choices if len(values))
        for choices in ((healthy, _sorted(sound), everything), (defect, _sorted(_within(pixels, _SPILL)), everything))
    )
    return {
        "median": _median(everything),
        "deviation": float(everything.std()),
        "healthy": _robust_mean(healthy),
        "peak": float(peak[-1]),
    }


def neighbours_delta_t_k(
    centres: NDArray[np.float64], medians_c: NDArray[np.float64], sound: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Return each module's median less the median of the nearest sound modules', or NaN if it has none.

    Leaving out the faulty ones keeps a whole string that is offline from hiding itself.
    """
    from scipy.spatial import KDTree

    others = np.flatnonzero(sound)
    result = np.full(len(centres), np.nan)
    if len(others):
        _, nearest = KDTree(centres[others]).query(centres, list(range(1, min(_NEIGHBOURS + 1, len(others)) + 1)))
        around = np.where(others[nearest] == np.arange(len(centres))[:, None], np.nan, medians_c[others[nearest]])
        around.sort(axis=1)
        known, rows = np.isfinite(around).sum(axis=1), np.arange(len(centres))
        result = medians_c - (around[rows, (known - 1) // 2] + around[rows, known // 2]) / 2
    return result


def _within(pixels: Pixels, share: float) -> Pixels:
    rows, columns = (int(side * share + 0.5) for side in pixels.shape)
    return pixels[rows : pixels.shape[0] - rows, columns : pixels.shape[1] - columns]


def _sorted(pixels: Pixels) -> NDArray[np.float64]:
    values = np.sort(pixels, axis=None)
    return values[: values.searchsorted(np.inf)].astype(np.float64)


def _median(ordered: NDArray[np.float64]) -> float:
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _cooler_of_two_levels(ordered: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where much of a module is evenly warmer, as behind two bypass diodes, return the rest. Otherwise nothing."""
    if (count := len(ordered)) < 2:
        return ordered[:0]
    centred, sizes = ordered - ordered.mean(), np.arange(1, count)
    between = centred.cumsum()[:-1] ** 2 * count / (sizes * (count - sizes))
    split = int(between.argmax()) + 1
    return ordered[: split if between[split - 1] > _TWO_LEVELS * (centred**2).sum() and split > 0.15 * count else 0]


def _robust_mean(ordered: NDArray[np.float64]) -> float:
    """The mean without what lies three robust deviations from the median, as the screens have it in healthy.js."""
    away = np.abs(ordered - ordered[len(ordered) // 2])
    return float(ordered[away <= 3 * 1.4826 * np.partition(away, len(away) // 2)[len(away) // 2]].mean())
