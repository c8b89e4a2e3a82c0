"""From a frame in any unit to the three channels that the networks read."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from pvmodels.errors import ModelError
from pvmodels.examples import Floats, FrameLike

CHANNELS = 3


def _default_scales() -> dict[str, list[float]]:
    return {"celsius": [6.0, 40.0, 15.0], "gray": [24.0, 150.0, 50.0]}


@dataclass(frozen=True)
class Preprocessing:
    """Travels in the bundle, so that a model always sees what it was trained on."""

    size: list[int] | None = None
    """Height and width, upright, that frames are resized to. None keeps each frame's own."""
    scales: dict[str, list[float]] = field(default_factory=_default_scales)
    """For each calibrated unit: a typical contrast, a typical level, and the spread of levels."""

    def __call__(self, frame: FrameLike) -> Floats:
        """Return the frame less its median, that over its standard deviation, and the absolute level."""
        pixels = self._fitted(_filled(frame.pixels))
        relative = pixels - _median(pixels)
        standard = relative / max(float(relative.std()), 1e-3)
        if frame.unit == "counts":
            # Neither the step nor the zero of raw counts is known, so only their shape is used.
            return np.stack([standard / 2, standard, np.zeros_like(pixels)])
        if frame.unit not in self.scales:
            raise ModelError(f"The unit {frame.unit!r} is unknown. Use celsius, counts or gray.")
        contrast, level, spread = self.scales[frame.unit]
        return np.stack([relative / contrast, standard, (pixels - level) / spread])

    def _fitted(self, pixels: Floats) -> Floats:
        if self.size is None:
            return pixels
        if pixels.shape[1] > pixels.shape[0]:
            pixels = pixels.T
        height, width = self.size
        if pixels.shape == (height, width):
            return pixels
        method = cv2.INTER_AREA if pixels.size > height * width else cv2.INTER_LINEAR
        return np.asarray(cv2.resize(pixels, (width, height), interpolation=method), dtype=np.float32)


def _median(pixels: Floats) -> float:
    return float(np.partition(pixels, pixels.size // 2, axis=None)[pixels.size // 2])


def _filled(pixels: Floats) -> Floats:
    pixels = np.asarray(pixels, dtype=np.float32)
    if pixels.ndim != 2 or not pixels.size:
        raise ModelError(f"A frame is a two-dimensional array, and this one has the shape {pixels.shape}.")
    known = np.isfinite(pixels)
    if known.all():
        return pixels
    return np.where(known, pixels, np.float32(_median(pixels[known]) if known.any() else 0))
