"""A thermal orthomosaic. Its values become temperatures by the same rules as any TIFF's."""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.frame import Frame, Pixels
from pvlabel.thermal.geotiff import GeoTiff, Window
from pvlabel.thermal.readers import raster, tiff_tags
from pvlabel.thermal.scaling import QuickScale, scaled_frame
from pvlabel.thermal.straightening import Outline, straight_size, straighten

_SAMPLE = 256
_PIXELS_AT_ONCE = 20_000_000


class InColour(BadFile):
    """The orthomosaic is a visible-light or a false-colour one."""


class Mosaic(GeoTiff):
    def __init__(self, path: Path, calibration: Calibration = AS_STATED) -> None:
        super().__init__(path)
        with self.dataset() as dataset, tifffile.TiffFile(self.path) as file:
            page = file.pages.first
            kinds = list(dataset.colorinterp)
            self._alpha = kinds.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in kinds else None
            if self._alpha is None and dataset.count == 2 and tiff_tags.thermal_band(page, 2) != 1:
                self._alpha = 2  # Some stitchers write their alpha band without saying what it is.
            self._band = self._thermal_band(dataset, page)
            self._masked = dataset.mask_flag_enums[self._band - 1] == [MaskFlags.per_dataset]
            dtype = np.dtype(dataset.dtypes[self._band - 1].removesuffix("_int16"))
            if dtype.kind not in "fiu":
                raise BadFile("its pixels are of a kind that pvlabel does not read. Export integers or floats.")
            self._stated = tiff_tags.stated_scale(page, self._band - 1, floats=dtype.kind == "f")
        self._calibration, self._scale = calibration, QuickScale(dtype, calibration, self._stated)
        self.unit = self._scale.unit

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        """Return a window, each ``step`` × ``step`` pixels as one. It is NaN outside the raster and its data."""
        out = np.full((-(-height // step), -(-width // step)), np.nan, np.float32)
        return self._reduced(out, left, top, step, self._pixels)

    def typical(self) -> float | None:
        """Return the median of some windows, unless they have no data. Kelvin files often pad with zeros."""
        values = np.concatenate([self._pixels(window).ravel() for window in self._samples()])
        values = values[np.isfinite(values) & (values != 0)]
        return float(np.median(values)) if values.size else None

    def has_data(self) -> bool:
        """Unless the samples have some, this reads on until it finds any."""
        step = max(1, _PIXELS_AT_ONCE // self.width)
        strips = [((top, min(top + step, self.height)), (0, self.width)) for top in range(0, self.height, step)]
        return any(np.isfinite(self._pixels(window)).any() for window in [*self._samples(), *strips])

    def cut(self, outline: Outline) -> tuple[Frame, bytes] | None:
        """Return a module, straightened, and a TIFF of it that holds the file's own values and states its scale."""
        corners = np.array(outline)
        left, top = np.floor(corners.min(axis=0)).clip(0, [self.width - 1, self.height - 1]).astype(int).tolist()
        right, bottom = np.ceil(corners.max(axis=0)).clip(1, [self.width, self.height]).astype(int).tolist()
        raw, hidden = self._raw(((top, bottom), (left, right)))
        inside, size = [(x - left, y - top) for x, y in outline], straight_size(outline)
        raw = straighten(raw, inside, *size)
        hidden = None if hidden is None else straighten(hidden, inside, *size)
        try:
            frame = scaled_frame(raw, self._calibration, self._stated, hidden=hidden)
        except BadFile:  # No data.
            return None
        if hidden is not None and hidden.any():
            raw = np.dstack([raw, (~hidden).astype(raw.dtype)])
        return frame, _header(raw.shape, raw.dtype, self._stated) + raw.tobytes()

    def _pixels(self, window: Window) -> Pixels:
        raw, hidden = self._raw(window)
        pixels = self._scale(raw)
        if hidden is not None:
            np.copyto(pixels, np.nan, where=hidden)
        return pixels

    def _raw(self, window: Window) -> tuple[NDArray[Any], NDArray[Any] | None]:
        with self.dataset() as dataset:
            raw = dataset.read(self._band, window=window)
            if self._alpha is not None:
                return raw, dataset.read(self._alpha, window=window) == 0
            return raw, dataset.read_masks(self._band, window=window) == 0 if self._masked else None

    def _thermal_band(self, dataset: Any, page: tifffile.TiffPage) -> int:
        bands = [band for band in dataset.indexes if band != self._alpha]
        if ColorInterp.palette not in dataset.colorinterp:
            if len(bands) == 1:
                return bands[0]
            if (named := tiff_tags.thermal_band(page, dataset.count)) is not None:
                return named + 1
            if len(bands) != 3:
                raise BadFile(f"it has {len(bands)} bands and does not say which is thermal. Export that band alone.")
            if all(raster.is_gray(np.dstack(dataset.read(bands, window=window))) for window in self._samples()):
                return bands[0]
        raise InColour(
            "it is in colour. If it is the visible-light orthomosaic, add the thermal one, and attach this to it. "
            "If it is thermal, export the temperatures as a single band."
        )

    def _samples(self) -> list[Window]:
        ys, xs = ([side * n // 4 for n in (1, 2, 3)] for side in (self.height, self.width))
        return [((y, min(y + _SAMPLE, self.height)), (x, min(x + _SAMPLE, self.width))) for y in ys for x in xs]


@lru_cache(maxsize=256)
def _header(shape: tuple[int, ...], dtype: np.dtype[Any], stated: Calibration) -> bytes:
    """Return what comes before the pixels in a module's TIFF. Writing it anew would be a third of the cutting."""
    options: dict[str, Any] = {"extratags": tiff_tags.stating(stated), "photometric": "minisblack"}
    if len(shape) == 3:
        options |= {"extrasamples": ["unassalpha"], "planarconfig": "contig"}
    tifffile.imwrite(file := io.BytesIO(), blank := np.zeros(shape, dtype), metadata=None, software=False, **options)
    return file.getvalue()[: -blank.nbytes]
