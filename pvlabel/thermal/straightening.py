"""Seeing a four-cornered part of a frame from straight ahead.

Each pixel of the result is one pixel of the frame. Any blend of neighbours would lower a one-pixel hot spot and
spread NaN, and a sharper kernel would overshoot. To lose no pixel either, the result is made fine enough.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
"""x and y in pixels from the top left corner. The first pixel's centre is (0.5, 0.5)."""
Outline = Sequence[Point]
"""The top left, top right, bottom right and bottom left corner."""

_Value = TypeVar("_Value", bound=np.generic)
_Values = NDArray[np.float64]
_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_ROUNDING = 1e-6
_STEP = 1e-7
_NEARLY_PARALLEL = 1e-4


def sides(outline: Outline) -> list[float]:
    """Return the lengths of the top, the right side, the bottom and the left side."""
    return [math.dist(outline[n], outline[(n + 1) % 4]) for n in range(4)]


def straight_size(outline: Outline) -> tuple[int, int]:
    """Return a width and height at which every pixel whose centre is inside the outline is kept.

    That holds if no pixel of the result spans more than one of the frame's along either axis. An upright rectangle
    keeps its size, and one at 45° grows by √2.
    """
    top, right, bottom, left = sides(outline)
    width, height = (top + bottom) / 2, (left + right) / 2
    span = round(_widest_span(outline, width, height), 5)
    return math.ceil(width * span - _ROUNDING), math.ceil(height * span - _ROUNDING)


def _widest_span(outline: Outline, width: float, height: float) -> float:
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = outline
    x, y = x0 - x1 + x2 - x3, y0 - y1 + y2 - y3
    if (area := (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2)) != 0:
        g, h = (x * (y3 - y2) - (x3 - x2) * y) / area, ((x1 - x2) * y - x * (y1 - y2)) / area
        if g * g + h * h < _NEARLY_PARALLEL:  # As in an orthomosaic. The widest is then at a corner.
            return max(
                (abs(a - g * at[axis]) / width + abs(b - h * at[axis]) / height) / (g * u + h * v + 1)
                for axis, a, b in (
                    (0, x1 - x0 + g * x1, x3 - x0 + h * x3),
                    (1, y1 - y0 + g * y1, y3 - y0 + h * y3),
                )
                for (u, v), at in zip(_SQUARE, outline, strict=True)
            )
    across, down = np.meshgrid(*[np.linspace(0, 1, 33)] * 2)
    here = _in_frame(outline, across, down)
    along_row = np.abs(_in_frame(outline, across + _STEP, down) - here) / (_STEP * width)
    along_column = np.abs(_in_frame(outline, across, down + _STEP) - here) / (_STEP * height)
    return float((along_row + along_column).max())


def straighten(pixels: NDArray[_Value], outline: Outline, width: int, height: int) -> NDArray[_Value]:
    across, down = (np.arange(width) + 0.5) / width, (np.arange(height) + 0.5) / height
    # Points on the line between two pixels must all fall to the same side, or a row could be passed over.
    columns, rows = (_in_frame(outline, across[None, :], down[:, None]) + _ROUNDING).astype(np.intp)
    return pixels[rows.clip(0, pixels.shape[0] - 1), columns.clip(0, pixels.shape[1] - 1)]


def _in_frame(outline: Outline, across: _Values, down: _Values) -> _Values:
    """Return x and y of points of the unit square, under the perspective that lays it on the outline."""
    equations = []
    for (u, v), (x, y) in zip(_SQUARE, outline, strict=True):
        equations += [(u, v, 1, 0, 0, 0, -u * x, -v * x), (0, 0, 0, u, v, 1, -u * y, -v * y)]
    a, b, c, d, e, f, g, h = np.linalg.solve(equations, np.ravel(outline))
    return np.stack([a * across + b * down + c, d * across + e * down + f]) / (g * across + h * down + 1)
