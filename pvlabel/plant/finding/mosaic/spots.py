"""Places where a module may be, and the suppression of those that overlap."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.thermal.frame import Pixels

Spots = NDArray[np.void]
SPOT = np.dtype([("centre", complex), ("heading", complex), ("match", float)])
"""The heading is one pixel long, and runs along the module's width."""
_MOST_OVERLAP = 0.28


@dataclass(frozen=True)
class Size:
    width: float
    height: float

    def corners(self, spots: Spots) -> np.ndarray:
        halves = np.array([-1, 1, 1, -1]) * self.width / 2 + np.array([-1j, -1j, 1j, 1j]) * self.height / 2
        return spots["centre"][:, None] + spots["heading"][:, None] * halves


def spots_of(centres: np.ndarray, headings: Any, matches: Any) -> Spots:
    spots = np.empty(len(centres), SPOT)
    spots["centre"], spots["heading"], spots["match"] = centres, headings, matches
    return spots


def joined(parts: Iterable[Spots]) -> Spots:
    return np.concatenate([np.empty(0, SPOT), *parts])


def peaks(scores: Pixels, least: float, size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Return x and y of the scores that are the highest within about half a module."""
    reach = np.ones((int(size.height / 2) | 1, int(size.width / 2) | 1), np.uint8)
    y, x = np.nonzero((scores >= least) & (scores == cv2.dilate(scores, reach)))
    return x, y


def near_pairs(centres: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    pairs = _tree(centres).query_pairs(reach, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]


def nearest(spots: Spots, others: Spots) -> tuple[np.ndarray, np.ndarray]:
    """Return how far from each spot the nearest of the others is, and which it is."""
    return _tree(others["centre"]).query(np.column_stack([spots["centre"].real, spots["centre"].imag]))


def _tree(centres: np.ndarray) -> Any:
    from scipy.spatial import KDTree

    return KDTree(np.column_stack([centres.real, centres.imag]))


def overlapping(spots: Spots, size: Size) -> np.ndarray:
    """Return the pairs of spots that cannot both be modules."""
    first, second = near_pairs(spots["centre"], max(size.width, size.height))
    apart = (spots["centre"][second] - spots["centre"][first]) / spots["heading"][first]
    turn = spots["heading"][second] / spots["heading"][first]
    cosine, sine = np.abs(turn.real), np.abs(turn.imag)
    across = (size.width * (1 + cosine) + size.height * sine) / 2 - np.abs(apart.real)
    down = (size.height * (1 + cosine) + size.width * sine) / 2 - np.abs(apart.imag)
    clash = np.minimum(across / size.width, down / size.height) > _MOST_OVERLAP
    return np.column_stack([first, second])[clash]


def unsuppressed(spots: Spots, size: Size, merits: np.ndarray) -> np.ndarray:
    """Return which spots are not overlapped by one of more merit that is itself kept."""
    ranks, pairs = np.argsort(np.argsort(-merits, kind="stable")), overlapping(spots, size)
    pairs = np.take_along_axis(pairs, ranks[pairs].argsort(axis=1), axis=1)
    kept = np.ones(len(spots), bool)
    for better, worse in pairs[ranks[pairs[:, 0]].argsort()].tolist():
        if kept[better]:
            kept[worse] = False
    return kept
