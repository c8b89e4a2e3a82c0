"""A visible-light orthomosaic."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from pvlabel.errors import BadFile
from pvlabel.thermal.geotiff import GeoTiff, Window

Colours = NDArray[np.uint8]
"""Rows by columns by red, green and blue. It is black where there is no data."""

_RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


class VisibleMosaic(GeoTiff):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self.dataset() as dataset:
            if dataset.count < 3 or dataset.dtypes[0] not in ("uint8", "uint16"):
                raise BadFile("it is not a colour picture. Export the visible-light orthomosaic as 8-bit RGB.")
            kinds = list(dataset.colorinterp)
            self._bands = [kinds.index(kind) + 1 for kind in _RGB] if set(_RGB) <= set(kinds) else [1, 2, 3]

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Colours:
        out = np.zeros((-(-height // step), -(-width // step), 3), np.uint8)
        return self._reduced(out, left, top, step, self._colours)

    def _colours(self, window: Window) -> Colours:
        with self.dataset() as dataset:
            bands, shown = dataset.read(self._bands, window=window), dataset.dataset_mask(window=window) > 0
        return np.dstack((bands if bands.dtype == np.uint8 else (bands >> 8).astype(np.uint8)) * shown)
