"""A frame as slopes. Modules are told by their edges and their smoothness, so the frame's unit does not matter."""

import cv2
import numpy as np

from pvlabel.plant.finding.frame.quads import Chosen, Quads, Values, inner_points, widened
from pvlabel.thermal.frame import Pixels

_BLUR_PX = 0.9
_INSIDE = np.linspace(0.17, 0.83, 9)
_ALL_OVER = np.linspace(0.02, 0.98, 25)
_RIM_PX = 1
_MOST_ROWS = 30_000
"""OpenCV's ``remap`` takes no more."""


class Relief:
    """Its coordinates are the frame's times ``scale``. ``sign`` is -1 where the joints are warmer than the modules."""

    def __init__(self, pixels: Pixels, scale: float, sign: int) -> None:
        self.scale = scale
        known = np.isfinite(pixels)
        low, middle, high = np.percentile(pixels[known], (0, 50, 100)) if known.any() else (0, 0, 0)
        level = (np.where(known, pixels - middle, 0) * (sign / (high - low or 1))).astype(np.float32)
        self.level = cv2.GaussianBlur(_resized(level, scale), (0, 0), _BLUR_PX)
        self.known = _resized(known.astype(np.float32), scale)
        # The step at the edge of the data is no module's edge.
        self.seen = cv2.erode(self.known, np.ones((3, 3), np.uint8), borderValue=(0,))
        self.height, self.width = self.level.shape
        slopes = np.dstack([cv2.Sobel(self.level, cv2.CV_32F, x, 1 - x, ksize=1) for x in (1, 0)])
        self.slopes = (slopes * cv2.erode(self.known, np.ones((5, 5), np.uint8))[..., None]).astype(np.float32)
        self.steepness = np.hypot(self.slopes[..., 0], self.slopes[..., 1])
        sloping = self.steepness[::2, ::2][self.steepness[::2, ::2] > 1e-6]
        # Saturated parts have no noise at all, and any ripple there would pass for an edge.
        self.faint = float(np.percentile(sloping, 12)) if sloping.size else 1.0
        """A slope that means nothing: at first the noise, and then a fraction of this frame's joints."""

    def roughness(self, quads: Quads) -> Values:
        """Return the usual slope inside each, or a faint one if that is more."""
        return np.maximum(np.median(inside(self.steepness, quads), axis=1), self.faint)

    def holds(self, quads: Quads) -> Chosen:
        """Return which keep clear of the edge of the frame and its data."""
        return sampled(self.seen, widened(quads, _RIM_PX)).min(axis=1) > 0.5

    def shown(self, quads: Quads) -> Values:
        """Return the share of each that is within the frame and its data."""
        return sampled(self.known, inner_points(quads, _ALL_OVER, _ALL_OVER)).mean(axis=(1, 2))


def inside(image: np.ndarray, quads: Quads) -> Values:
    """Return a row of values from the inner part of each."""
    return sampled(image, inner_points(quads, _INSIDE, _INSIDE)).reshape(len(quads), _INSIDE.size**2)


def sampled(image: np.ndarray, points: Values) -> Values:
    """Return the image at these points, and zero outside it."""
    rows = (points - 0.5).astype(np.float32).reshape(-1, points.shape[-2], 2)
    values = np.empty(rows.shape[:2] + image.shape[2:], np.float32)
    for start in range(0, len(rows), _MOST_ROWS):
        part = rows[start : start + _MOST_ROWS]
        values[start : start + _MOST_ROWS] = cv2.remap(image, part[..., 0], part[..., 1], cv2.INTER_LINEAR)
    return values.reshape(points.shape[:-1] + image.shape[2:]).astype(np.float64)


def _resized(image: np.ndarray, scale: float) -> np.ndarray:
    return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
