"""Reading a wide file that is stored in strips, where each window would unpack whole rows again."""

import threading

import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.thermal.frame import Pixels

_ROWS = 64
_MOST_BYTES = 400 * 10**6


class Banded:
    """A raster that keeps its latest bands of whole rows."""

    def __init__(self, raster: Raster) -> None:
        self._raster, self.width, self.height = raster, raster.width, raster.height
        self._bands: dict[tuple[int, int], Pixels] = {}
        self._lock = threading.Lock()

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        if left % step or top % step:
            return self._raster.read(left, top, width, height, step)
        x, y, columns, rows = left // step, top // step, -(-width // step), -(-height // step)
        first, start = y // _ROWS, max(0, x)
        out = np.full((rows + 2 * _ROWS, columns), np.nan, np.float32)
        for number in range(first, -(-(y + rows) // _ROWS)):
            part = self._band(number, step)[:, start : max(0, x + columns)]
            out[(number - first) * _ROWS :, start - x :][:_ROWS, : part.shape[1]] = part
        return out[y - first * _ROWS :][:rows]

    def _band(self, number: int, step: int) -> Pixels:
        with self._lock:
            if (band := self._bands.pop((number, step), None)) is None:
                band = self._raster.read(0, number * _ROWS * step, self.width, _ROWS * step, step)
                while self._bands and sum(kept.nbytes for kept in self._bands.values()) > _MOST_BYTES:
                    del self._bands[next(iter(self._bands))]
            self._bands[number, step] = band
            return band
