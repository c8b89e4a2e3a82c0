"""Making pixels square on the ground. In degrees they are not, and a turned module is then no rectangle."""

import math

import cv2
import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.outlines import ordered
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline

_SQUARE_WITHIN = 0.02


class Squared:
    """A raster stretched along its coarser axis. ``aspect`` is a pixel's height on the ground over its width."""

    def __init__(self, raster: Raster, aspect: float) -> None:
        self._raster, self._is_square = raster, abs(aspect - 1) < _SQUARE_WITHIN
        self._stretch = np.ones(2) if self._is_square else np.maximum(1, (1 / aspect, aspect))
        self.width, self.height = (int(side) for side in self._stretch * (raster.width, raster.height))

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        if self._is_square:
            return self._raster.read(left, top, width, height, step)
        size = math.ceil(width / step), math.ceil(height / step)
        first = (np.divide((left, top), step) + 0.5) / self._stretch - 0.5
        start, end = np.floor(first).astype(int), np.ceil(first + size / self._stretch).astype(int) + 1
        (x, y), (across, down) = (step * start).tolist(), (step * (end - start)).tolist()
        matrix = np.column_stack([np.diag(1 / self._stretch), first - start])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return np.asarray(cv2.warpAffine(self._raster.read(x, y, across, down, step), matrix, size, flags=flags))

    def stretched(self, outline: Outline) -> Outline:
        return [(x, y) for x, y in (self._stretch * outline).tolist()]

    def unstretched(self, outline: Outline) -> Outline:
        return ordered([(x, y) for x, y in (outline / self._stretch).round(2).tolist()])
