"""The affine map from a thermal orthomosaic's pixels to a visible one's."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvlabel.errors import PvlabelError
from pvlabel.plant.outlines import ordered, overlap
from pvlabel.thermal.straightening import Point

Affine = NDArray[np.float64]
"""Two rows of three."""
Pair = tuple[Point, Point]

FEWEST_PAIRS = 4
_FLATTEST = 0.02
"""The least that points spread across their line, as a share of their spread along it."""


def fitted(pairs: Sequence[Pair]) -> Affine:
    """Return the least-squares map. Three pairs would fit any mistake exactly, so it takes four."""
    if len(pairs) < FEWEST_PAIRS:
        raise PvlabelError(f"Aligning takes {FEWEST_PAIRS} or more pairs of points, not {len(pairs)}. Click more.")
    points = np.array(pairs, float)
    if not np.isfinite(points).all():
        raise PvlabelError("A control point is not a finite number. Click it again.")
    for side, name in enumerate(("thermal", "visible")):
        along, across = np.linalg.svd(points[:, side] - points[:, side].mean(axis=0), compute_uv=False)
        if across <= max(_FLATTEST * along, 2):
            raise PvlabelError(
                f"The control points in the {name} orthomosaic are collinear: they lie on one line, which says nothing "
                "about the other direction. Spread them out, one near each corner of the plant."
            )
    return np.linalg.lstsq(np.column_stack([points[:, 0], np.ones(len(points))]), points[:, 1], rcond=None)[0].T


def applied(affine: ArrayLike, points: ArrayLike) -> NDArray[np.float64]:
    matrix = np.reshape(affine, (2, 3))
    return np.asarray(points, float) @ matrix[:, :2].T + matrix[:, 2]


def residuals_px(affine: ArrayLike, pairs: Sequence[Pair]) -> list[float]:
    """Return how far each pair is from the map, in thermal pixels."""
    points, back = np.reshape(pairs, (-1, 2, 2)), cv2.invertAffineTransform(np.reshape(affine, (2, 3)))
    return np.linalg.norm(applied(back, points[:, 1]) - points[:, 0], axis=1).tolist()


def corners_of(width: float, height: float) -> list[Point]:
    return [(0, 0), (width, 0), (width, height), (0, height)]


def overlaps(affine: Affine, thermal: tuple[int, int], visible: tuple[int, int]) -> bool:
    """Return whether rasters of these widths and heights share any ground."""
    laid = applied(affine, corners_of(*thermal))
    return bool(np.isfinite(laid).all()) and overlap(ordered([(x, y) for x, y in laid]), corners_of(*visible)) > 0.001
