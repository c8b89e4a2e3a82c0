"""Bare rectangles among edges: how a module is recognised before its look is known."""

import cv2
import numpy as np

from pvlabel.plant.finding.mosaic.edges import View
from pvlabel.plant.finding.mosaic.spots import Size, Spots, peaks, spots_of, unsuppressed
from pvlabel.thermal.frame import Pixels

_LEAST_SCORE = 0.03
_DIVIDED = 0.7


def rectangles(view: View, width: int, height: int) -> Spots:
    """Return where four edges enclose a space of this size that no further edge divides."""
    scores = np.minimum(_between(view.lines, width, height), _between(-view.lines.T, height, width).T)
    x, y = peaks(scores, _LEAST_SCORE, Size(width, height))
    # A side of an odd length has its middle between two pixels.
    return spots_of(view.in_raster(x + width % 2 / 2, y + height % 2 / 2), view.heading, scores[y, x])


def best_of(spots: Spots, size: Size, count: int) -> Spots:
    spots = spots[np.argsort(-spots["match"])[: 4 * count]]
    return spots[unsuppressed(spots, size, spots["match"])][:count]


def _between(lines: Pixels, width: int, height: int) -> Pixels:
    # Both halves of a side must show, or half a module and some ground would do.
    halves = cv2.blur(np.maximum(lines, 0), (1, int(0.4 * height) | 1))
    above, below = (np.roll(halves, shift, axis=0) for shift in (height // 5, -(height // 5)))
    sides = 0.6 * np.minimum(above, below) + 0.2 * (above + below)
    left, right = np.roll(sides, width // 2, axis=1), np.roll(sides, width // 2 - width, axis=1)
    dividing = cv2.dilate(sides, np.ones((1, max(1, int(0.5 * width)) | 1), np.uint8))
    return np.minimum(left, right) - _DIVIDED * dividing
