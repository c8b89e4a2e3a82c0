"""Rough outlines to start from: smooth patches that straight lines enclose, at any angle and of any size."""

import math
from functools import cache

import cv2
import numpy as np

from pvlabel.plant.finding.frame.quads import NO_QUADS, Quads, Values, cross, regular, sizes, widened
from pvlabel.plant.finding.frame.relief import Relief

_DIRECTIONS = 8
_LEVELS = (14, 22, 30, 38, 46, 54, 62, 70, 78, 86)
"""Percentiles of line strength. Faint joints close a patch at a low one, and noisy modules open up at a high one."""
_LEAST_AREA_PX2, _LEAST_FILL = 50, 0.72
_LINE_PX = 1.8
"""How far a patch stops short of its edge."""
_SAME_PX = 4
_DIAGONALS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def rough_outlines(relief: Relief) -> Quads:
    lines = np.max([np.abs(cv2.filter2D(relief.level, -1, kernel)) for kernel in _line_kernels()], axis=0)
    quads = []
    for level in np.percentile(lines[::3, ::3], _LEVELS):
        smooth = cv2.morphologyEx((lines <= level).astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        for contour in cv2.findContours(smooth, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
            # The area of a hole is positive.
            area = -cv2.contourArea(contour, oriented=True)
            if area >= _LEAST_AREA_PX2 and (quad := _quad(contour, area)) is not None:
                quads.append(quad)
    found = np.array(quads) if quads else NO_QUADS
    # Most patches are the same from one level to the next.
    places = np.round(np.hstack([found.mean(axis=1), sizes(found)]) / _SAME_PX)
    found = found[::-1][np.unique(places[::-1], axis=0, return_index=True)[1]]
    return widened(found[regular(found)], _LINE_PX)


def _quad(contour: np.ndarray, area: float) -> Values | None:
    """Return a parallelogram with the patch's area and slant, if the patch is near to one."""
    centre, size, degrees = cv2.minAreaRect(contour)
    if area < _LEAST_FILL * size[0] * size[1]:
        return None
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    points = contour[:, 0] - np.array(centre)
    corners = points[(points @ np.array([(cos, -sin), (sin, cos)]) / size @ _DIAGONALS.T).argmax(axis=0)]
    across, down = _DIAGONALS.T @ corners / 4
    spanned = 4 * float(cross(across, down))
    if spanned < area / 2:
        return None
    return np.array(centre) + 0.5 + _DIAGONALS @ np.array([across, down]) * math.sqrt(area / spanned)


@cache
def _line_kernels() -> list[Values]:
    """Return filters for the slope across a line, averaged along it."""
    y, x = np.mgrid[-5:6, -5:6]
    kernels = []
    for angle in np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS:
        along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        kernel = across * np.exp(-((along / 3) ** 2 + (across / 0.7) ** 2) / 2)
        kernels.append(kernel / (kernel * across).sum())
    return kernels
