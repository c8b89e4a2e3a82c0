"""Windows of large rasters at any zoom."""

from pathlib import Path
from typing import Any, Protocol

import cv2
import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from pvlabel.errors import PvlabelError
from pvlabel.files import replacing

_OVERVIEW_STEP, _MOST_OVERVIEW_PX = 8, 20_000_000
_MOST_VIEW_PX = 4096**2
_SMALL_PX = 4_000_000


class Readable(Protocol):
    width: int
    height: int

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> NDArray[Any]: ...


class InMemory:
    """An array that is read as a raster. Outside it, temperatures are NaN and colours black."""

    def __init__(self, values: NDArray[Any]) -> None:
        self._values = values
        self.height, self.width = values.shape[:2]

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> NDArray[Any]:
        shape = (-(-height // step), -(-width // step), *self._values.shape[2:])
        out = np.full(shape, np.nan if self._values.dtype.kind == "f" else 0, self._values.dtype)
        row, column = max(0, -(top // step)), max(0, -(left // step))
        part = out[row : max(row, (self.height - top) // step), column : max(column, (self.width - left) // step)]
        if part.size:
            (rows, columns), y, x = part.shape[:2], top + row * step, left + column * step
            inside = np.asarray(self._values[y : y + rows * step, x : x + columns * step])
            part[...] = cv2.resize(inside, (columns, rows), interpolation=cv2.INTER_AREA)
        return out


def check_view(width: int, height: int, step: int) -> None:
    if min(width, height, step) < 1 or step > 2**16 or step & (step - 1) or width * height > _MOST_VIEW_PX * step**2:
        raise PvlabelError("That view is empty or too large, or its step is no power of two.")


def view(raster: Readable, cache: Path | None, left: int, top: int, width: int, height: int, step: int) -> NDArray[Any]:
    """Return a window. Far out it comes from a small copy, which is made in the file ``cache`` when first needed."""
    base = _OVERVIEW_STEP
    while raster.width * raster.height > _MOST_OVERVIEW_PX * base**2:
        base *= 2
    if cache is None or step < base or raster.width * raster.height < _SMALL_PX:
        return raster.read(left, top, width, height, step)
    cache.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(cache.with_suffix(".lock")):
        if not cache.is_file():
            with replacing(cache) as draft, draft.open("wb") as file:
                np.save(file, raster.read(0, 0, raster.width, raster.height, base))
    overview = InMemory(np.load(cache, mmap_mode="r"))
    return overview.read(left // base, top // base, -(-width // base), -(-height // base), step // base)
