"""Windows of a raster, at the scale at which every kind of module is equally large."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self, TypeVar

import cv2
import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.thermal.frame import Pixels

MODULE_PX = 31.0
"""The root of a module's area on a sheet."""
_MOST_THREADS = 4

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Sheet:
    pixels: Pixels
    origin: complex
    scale: float
    """The raster's pixels to one of the sheet's."""

    @classmethod
    def read(cls, raster: Raster, start: complex, end: complex, scale: float) -> Self:
        step = max(1, round(scale))
        left, top = (step * math.floor(part / step) for part in (start.real, start.imag))
        width, height = (step * math.ceil(side / step) for side in (end.real - left, end.imag - top))
        pixels = raster.read(left, top, width, height, step)
        if step != scale:
            pixels = np.asarray(cv2.resize(pixels, None, fx=step / scale, fy=step / scale))
        return cls(pixels, complex(left, top), scale)

    @classmethod
    def around(cls, raster: Raster, centre: complex, reach_px: float, scale: float) -> Self:
        reach = reach_px * scale * (1 + 1j)
        return cls.read(raster, centre - reach, centre + reach, scale)

    def patches(self, centres: np.ndarray, headings: np.ndarray, shape: tuple[int, int]) -> Pixels:
        """Return an upright picture of what lies round each centre."""
        patches = np.empty((len(centres), *shape), np.float32)
        for patch, centre, heading in zip(patches, (centres - self.origin) / self.scale, headings, strict=True):
            patch[:] = upright(self.pixels, centre, heading, shape, math.nan)
        return patches


def upright(pixels: Pixels, centre: complex, heading: complex, shape: tuple[int, int], outside: float = 0) -> Pixels:
    start = centre - heading * complex(shape[1] - 1, shape[0] - 1) / 2 - (0.5 + 0.5j)
    matrix = np.array([[heading.real, -heading.imag, start.real], [heading.imag, heading.real, start.imag]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(pixels, matrix, shape[::-1], flags=flags, borderValue=(outside,) * 4))


def in_threads(work: Callable[[_Job], _Result], jobs: Sequence[_Job]) -> Iterator[_Result]:
    pool = ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1))
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
