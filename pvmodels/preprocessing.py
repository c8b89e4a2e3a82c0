"""From a frame in any unit to the three channels that the networks read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from pvmodels.errors import ModelError
from pvmodels.examples import Floats, FrameLike
from pvmodels.filters import FILTERS

CHANNELS = 3
UNITS = ("celsius", "counts", "gray")


def _default_scales() -> dict[str, list[float]]:
    return {"celsius": [6.0, 40.0, 15.0], "gray": [24.0, 150.0, 50.0]}


@dataclass(frozen=True)
class Preprocessing:
    """Travels in the bundle, so that a model always sees what it was trained on."""

    size: list[int] | None = None
    """Height and width, upright, that frames are resized to. None keeps each frame's own."""
    scales: dict[str, list[float]] = field(default_factory=_default_scales)
    """For each calibrated unit: a typical contrast, a typical level, and the spread of levels."""
    picture: bool = False
    """Whether a frame is read as the papers do: as 8 bits, which for °C and counts span its own range."""
    filters: list[str] = field(default_factory=list)
    """A picture's ``FILTERS``, applied in order at the frame's own size."""
    mean: list[float] = field(default_factory=lambda: [0.0] * CHANNELS)
    deviation: list[float] = field(default_factory=lambda: [1.0] * CHANNELS)
    """A picture's channels are its values from 0 to 1, less the mean, over this."""

    def __call__(self, frame: FrameLike) -> Floats:
        return self.stack([frame])[0]

    def stack(self, frames: Sequence[FrameLike]) -> Floats:
        """Return frames by channels by rows by columns. Without a ``size``, the frames must share theirs.

        Unless it is a picture, a frame's channels are: itself less its median, that over its standard
        deviation, and the absolute level.
        """
        if unknown := {frame.unit for frame in frames}.difference(UNITS):
            raise ModelError(f"The unit {unknown.pop()!r} is unknown. Use celsius, counts or gray.")
        pixels = np.stack([self._fitted(self._values(frame)) for frame in frames])
        if self.picture:
            mean, deviation = (np.array(values, np.float32)[:, None, None] for values in (self.mean, self.deviation))
            return np.asarray((pixels[:, None] / 255 - mean) / deviation, np.float32)
        flat = pixels.reshape(len(frames), -1)
        relative = flat - np.partition(flat, flat.shape[1] // 2, axis=1)[:, flat.shape[1] // 2, None]
        spread = np.maximum(relative.std(axis=1, keepdims=True), np.float32(1e-3))
        scales = np.array([self.scales.get(frame.unit, (1, 0, np.inf)) for frame in frames], np.float32)
        contrast, level, levels = scales.T[..., None]
        # Neither the step nor the zero of raw counts is known, so only their shape is used.
        contrast = np.where(np.isinf(levels), 2 * spread, contrast)
        channels = np.empty((len(frames), CHANNELS, flat.shape[1]), np.float32)
        for channel, (values, divisor) in enumerate([(relative, contrast), (relative, spread), (flat - level, levels)]):
            np.divide(values, divisor, out=channels[:, channel])
        return channels.reshape(len(frames), CHANNELS, *pixels.shape[1:])

    def _values(self, frame: FrameLike) -> Floats:
        pixels = filled(frame.pixels)
        if not self.picture:
            return pixels
        if frame.unit != "gray":
            pixels = (pixels - pixels.min()) * np.float32(255 / max(float(np.ptp(pixels)), 1e-6))
        for name in self.filters:
            pixels = FILTERS[name](pixels.clip(0, 255).round().astype(np.uint8)).astype(np.float32)
        return pixels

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


def filled(pixels: Floats) -> Floats:
    """Return the frame with its median wherever it has no data."""
    pixels = np.asarray(pixels, dtype=np.float32)
    if pixels.ndim != 2 or not pixels.size:
        raise ModelError(f"A frame is a two-dimensional array, and this one has the shape {pixels.shape}.")
    known = np.isfinite(pixels)
    if known.all():
        return pixels
    values = np.sort(pixels[known])
    return np.where(known, pixels, values[len(values) // 2] if len(values) else np.float32(0))
