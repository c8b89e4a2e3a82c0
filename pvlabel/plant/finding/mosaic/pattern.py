"""The look of one kind of module, and how well edges match it."""

from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.plant.finding.mosaic.edges import SHRINK, View
from pvlabel.plant.finding.mosaic.spots import Size, Spots, peaks, spots_of
from pvlabel.thermal.frame import Pixels

_FLAT = 0.06
"""Edges that vary less than this are too faint to match."""


@dataclass(frozen=True)
class Pattern:
    size: Size
    """In the raster's pixels. The width is the shorter side."""
    scale: float
    clear_slope: float
    squareness: float
    lines: Pixels
    """The mean of several modules, with a margin, as a view shows them."""

    @property
    def patch_shape(self) -> tuple[int, int]:
        return SHRINK * self.lines.shape[0], SHRINK * self.lines.shape[1]

    def find(self, view: View, least_match: float) -> Spots:
        """Return the peaks of the normalised cross-correlation.

        Upright and level edges must each match, or the aisle between two tables would pass for a row.
        """
        upright, level = (_correlation(*pair) for pair in zip(_parted(view.lines), _parted(self.lines), strict=True))
        scores = _both(upright, level)
        x, y = peaks(scores, least_match, Size(self.size.width / view.scale, self.size.height / view.scale))
        padded = np.pad(scores, 1, "edge")
        right = _summit(padded[y + 1, x], scores[y, x], padded[y + 1, x + 2])
        down = _summit(padded[y, x + 1], scores[y, x], padded[y + 2, x + 1])
        rows, columns = self.lines.shape
        centres = view.in_raster(x + right + (columns - 1) / 2, y + down + (rows - 1) / 2)
        return spots_of(centres, view.heading, scores[y, x])

    def matches(self, lines: Pixels) -> Pixels:
        """Return the match of each of a stack of pictures of the pattern's own shape."""
        scores = []
        for part, template in zip(_parted(lines), _parted(self.lines), strict=True):
            spread = np.sqrt(part.var(axis=(1, 2)) + _FLAT**2)
            scores.append((part * _standard(template)).sum(axis=(1, 2)) / spread)
        return _both(*scores)


def _parted(lines: Pixels) -> tuple[Pixels, Pixels]:
    return np.maximum(lines, 0), np.maximum(-lines, 0)


def _both(upright: Pixels, level: Pixels) -> Pixels:
    return np.asarray(0.5 * np.minimum(upright, level) + 0.25 * (upright + level))


def _standard(template: Pixels) -> Pixels:
    return (template - template.mean()) / (template.size * (template.std() + np.float32(1e-6)))


def _correlation(lines: Pixels, template: Pixels) -> Pixels:
    products = cv2.matchTemplate(lines, _standard(template), cv2.TM_CCORR)
    mean, square = (cv2.blur(power, template.shape[::-1], anchor=(0, 0)) for power in (lines, lines * lines))
    return np.asarray(products / np.sqrt(square - mean * mean + _FLAT**2)[: len(products), : products.shape[1]])


def _summit(before: Pixels, at: Pixels, after: Pixels) -> Pixels:
    return (after - before) / (2 * (2 * at - before - after) + 1e-9)
