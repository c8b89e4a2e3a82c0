"""A raster as a set of sheets. Unpacking a file is the slowest step, so sheets with modules are kept while they fit."""

import math
from itertools import product

import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.sheets import Sheet

WINDOW_PX = 1024
"""On a sheet."""
_MOST_KEPT = 64
"""About 5 MB each."""


def window_starts(raster: Raster, side: int) -> list[complex]:
    return [complex(x, y) for y, x in product(range(0, raster.height, side), range(0, raster.width, side))]


class Tiling:
    def __init__(self, raster: Raster, pattern: Pattern) -> None:
        self._raster, self._scale = raster, pattern.scale
        self._margin = 0.8 * pattern.scale * max(pattern.patch_shape) * (1 + 1j)
        self._kept: dict[complex, Sheet] = {}
        self.side = math.ceil(WINDOW_PX * pattern.scale)
        self.starts = window_starts(raster, self.side)

    def read(self, start: complex) -> Sheet:
        return self._between(start, start + self.side * (1 + 1j))

    def keep(self, start: complex, sheet: Sheet) -> None:
        if len(self._kept) < _MOST_KEPT:
            self._kept[start] = sheet

    def starts_of(self, centres: np.ndarray) -> np.ndarray:
        return self.side * (centres.real // self.side + 1j * (centres.imag // self.side))

    def showing(self, centres: np.ndarray) -> Sheet:
        """Return a sheet with these places, which lie in one window."""
        start, end = (complex(extreme(centres.real), extreme(centres.imag)) for extreme in (np.min, np.max))
        return self._kept.get(complex(self.starts_of(centres)[0])) or self._between(start, end)

    def _between(self, start: complex, end: complex) -> Sheet:
        return Sheet.read(self._raster, start - self._margin, end + self._margin, self._scale)
