"""A GeoTIFF of any size, read in windows."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np
import rasterio
import tifffile
from numpy.typing import NDArray
from rasterio.env import set_gdal_config
from rasterio.errors import RasterioError

from pvlabel.errors import BadFile
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.readers.raster import DAMAGED

Window = tuple[tuple[int, int], tuple[int, int]]
"""The first and the end row, then column."""

_PIECE = 2048

set_gdal_config("GDAL_CACHEMAX", 192 * 2**20)  # GDAL's own choice is a twentieth of the machine's memory.
logging.getLogger("rasterio").addHandler(logging.NullHandler())


class GeoTiff:
    """Threads may share it: each read borrows a handle of its own."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._idle: list[Any] = []
        self._lock = threading.Lock()
        with self.dataset() as dataset:
            self.width: int = dataset.width
            self.height: int = dataset.height
            self.in_wide_strips: bool = dataset.block_shapes[0][1] > 2 * _PIECE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    @contextmanager
    def dataset(self) -> Iterator[Any]:
        with self._lock:
            dataset = self._idle.pop() if self._idle else None
        try:
            if dataset is None:
                with no_warnings():
                    # No other driver: some of GDAL's formats point to further files, or to the network.
                    dataset = rasterio.open(self.path, driver="GTiff", sharing=False)
            yield dataset
        except RasterioError as error:
            raise BadFile(DAMAGED) from error
        finally:
            if dataset is not None:
                with self._lock:
                    self._idle.append(dataset)

    def check_whole(self) -> None:
        """Refuse a file that was cut short, which GDAL notices only on reaching the gap."""
        with tifffile.TiffFile(self.path) as file:
            page = file.pages.first
            if np.add(page.dataoffsets, page.databytecounts).max(initial=0) > self.path.stat().st_size:
                raise BadFile(DAMAGED)

    def _reduced(
        self, out: NDArray[Any], left: int, top: int, step: int, read: Callable[[Window], NDArray[Any]]
    ) -> NDArray[Any]:
        """Fill in what lies inside the raster, piece by piece, each of its pixels the mean of ``step`` × ``step``."""
        size = max(1, _PIECE // step)
        rows = range(max(0, -(top // step)), min(out.shape[0], (self.height - top) // step))
        columns = range(max(0, -(left // step)), min(out.shape[1], (self.width - left) // step))
        across = max(1, len(columns)) if self.in_wide_strips else size  # A strip is unpacked whole for any part of it.
        down = max(1, size * size // across)
        for row in rows[::down]:
            for column in columns[::across]:
                part = out[row : min(row + down, rows.stop), column : min(column + across, columns.stop)]
                (height, width), y, x = part.shape[:2], top + row * step, left + column * step
                piece = read(((y, y + height * step), (x, x + width * step)))
                part[...] = piece if step == 1 else cv2.resize(piece, (width, height), interpolation=cv2.INTER_AREA)
        return out
