"""What is matched: how clearly an edge runs through each pixel, and which way.

Neither the sign of an edge counts nor, beyond a point, its height. A module therefore looks the same whether it is
warmer or cooler than the ground, or far hotter than its neighbours.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pvlabel.plant.finding.mosaic.sheets import Sheet, upright
from pvlabel.thermal.frame import Pixels

SHRINK = 2
"""A sheet's pixels to one of its edges'."""
_BLOCK_PX = 12
_SAME_DIRECTION = math.radians(3.5)
_MOST_DIRECTIONS = 16


def slopes(pixels: Pixels) -> tuple[Pixels, Pixels]:
    """Return the rise to the right and downward. It is 0 next to no data."""
    smooth = cv2.GaussianBlur(pixels, (3, 3), 0.7)
    right, down = (cv2.patchNaNs(cv2.Scharr(smooth, -1, x, 1 - x, scale=1 / 32), 0) for x in (1, 0))
    return np.asarray(right), np.asarray(down)


def clear_slope(pixels: Pixels) -> float:
    """Return the slope from which an edge counts as clear, judged from a picture of a few modules."""
    steepness = np.hypot(*slopes(pixels))[np.isfinite(pixels)]
    usual, steep = np.percentile(steepness, (65, 95)) if steepness.size else (0, 0)
    return float(max(usual, steep / 5, 1e-6))


def edge_field(right: Pixels, down: Pixels, clear: float) -> Pixels:
    """Return the cosine and sine of twice the slope's direction, fading where it is not clear, and shrunk."""
    across, along = right * right, down * down
    weight = 1 / (across + along + np.float32(clear**2))
    size = right.shape[1] // SHRINK, right.shape[0] // SHRINK
    even = np.s_[: size[1] * SHRINK, : size[0] * SHRINK]
    parts = (across - along) * weight, 2 * right * down * weight
    return np.asarray(cv2.merge([cv2.resize(part[even], size, interpolation=cv2.INTER_AREA) for part in parts]))


@dataclass(frozen=True)
class View:
    """Edges, turned so that the modules of one direction stand upright."""

    lines: Pixels
    """Up to 1 on an upright edge, and down to -1 on a level one."""
    centre: complex
    heading: complex
    scale: float

    def in_raster(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        height, width = self.lines.shape
        return self.centre + self.scale * self.heading * (x - (width - 1) / 2 + 1j * (y - (height - 1) / 2))

    def turned(self) -> "View":
        return View(-np.ascontiguousarray(np.rot90(self.lines)), self.centre, self.heading * 1j, self.scale)


@dataclass(frozen=True)
class Edges:
    field: Pixels
    origin: complex
    scale: float

    @classmethod
    def of(cls, sheet: Sheet, clear: float) -> Self:
        return cls(edge_field(*slopes(sheet.pixels), clear), sheet.origin, sheet.scale * SHRINK)

    def squareness(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the centres of small blocks, and their edges' mean at four times the angle, where sides agree."""
        doubled = self.field.view(np.complex64)[..., 0]
        rows, columns = (max(1, side // _BLOCK_PX) for side in doubled.shape)
        fourfold = (doubled * doubled)[..., None].view(np.float32)
        means = cv2.GaussianBlur(cv2.resize(fourfold, (columns, rows), interpolation=cv2.INTER_AREA), (3, 3), 0)
        y, x = np.ogrid[0.5:rows, 0.5:columns]
        centres = x * doubled.shape[1] / columns + 1j * y * doubled.shape[0] / rows
        return self.origin + self.scale * centres, means[..., 0] + 1j * means[..., 1]

    def squareness_at(self, point: complex, reach: float) -> complex:
        centres, squareness = self.squareness()
        return complex(np.average(squareness, weights=np.exp(-(np.abs((centres - point) / reach) ** 2)) + 1e-12))

    def view(self, centre: complex, heading: complex, shape: tuple[int, int]) -> View:
        twice = heading * heading
        lines = self.field[..., 0] * np.float32(twice.real) + self.field[..., 1] * np.float32(twice.imag)
        return View(upright(lines, (centre - self.origin) / self.scale, heading, shape), centre, heading, self.scale)

    def views(self, least_squareness: float, margin_px: int) -> Iterator[View]:
        """Yield a view for each direction that edges keep to, of just the part where they do."""
        centres, squareness = (values.ravel() for values in self.squareness())
        waiting = np.abs(squareness) > least_squareness
        for _ in range(_MOST_DIRECTIONS):
            if not waiting.any():
                return
            mean = squareness[(np.abs(squareness) * waiting).argmax()]
            for _ in range(3):
                alike = waiting & (np.abs(np.angle(squareness / mean)) < 4 * _SAME_DIRECTION)
                mean = squareness[alike].sum()
            waiting &= ~alike
            heading = heading_of(mean)
            turned = centres[alike] / heading
            start, end = (complex(extreme(turned.real), extreme(turned.imag)) for extreme in (np.min, np.max))
            size = (end - start) / self.scale + 2 * margin_px * (1 + 1j)
            yield self.view((start + end) / 2 * heading, heading, (round(size.imag), round(size.real)))


def heading_of(squareness: complex) -> complex:
    return cmath.rect(1, cmath.phase(squareness) / 4)
