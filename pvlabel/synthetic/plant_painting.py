"""Drawing one window of a synthetic plant, so that it joins the next without a seam."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.synthetic.plant_layout import Place
from pvlabel.thermal.frame import Pixels


@dataclass(frozen=True)
class Patch:
    """A picture that lies on the ground: a module, its shadow, or a slab that could be taken for one."""

    place: Place
    width: float
    height: float
    face: Pixels
    opacity: float = 1.0


@dataclass(frozen=True)
class Canvas:
    pixels: Pixels
    origin: complex
    """Where the plant's top left corner is, in the canvas's pixels."""
    scale: complex
    """A step of one thermal pixel to the right, in the canvas's pixels."""

    def at(self, points: np.ndarray) -> np.ndarray:
        return self.origin + self.scale * points

    def field(self, grains: Pixels, grain_px: float) -> Pixels:
        """Return the grains spread over the ground, and repeated without end."""
        step = 1 / (self.scale * grain_px)
        start = -self.origin * step
        matrix = np.array([[step.real, -step.imag, start.real], [step.imag, step.real, start.imag]])
        size, flags = self.pixels.shape[1::-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return np.asarray(cv2.warpAffine(grains, matrix, size, flags=flags, borderMode=cv2.BORDER_WRAP))

    def inside(self, polygon: np.ndarray) -> np.ndarray:
        points, mask = self.at(polygon), np.zeros(self.pixels.shape[:2], np.uint8)
        cv2.fillPoly(mask, [np.column_stack([points.real, points.imag]).round().astype(np.int32)], (1,))
        return mask.astype(bool)

    def paint(self, patch: Patch) -> None:
        centre, heading = self.origin + self.scale * patch.place.centre, self.scale * patch.place.heading
        reach = math.ceil(abs(self.scale) * math.hypot(patch.width, patch.height) / 2) + 1
        left, top = max(0, round(centre.real) - reach), max(0, round(centre.imag) - reach)
        under = self.pixels[top : max(0, round(centre.imag) + reach), left : max(0, round(centre.real) + reach)]
        if not under.size:
            return
        y, x = np.ogrid[top : top + under.shape[0], left : left + under.shape[1]]
        local = ((x + 0.5 + 1j * (y + 0.5) - centre) / heading).astype(np.complex64)
        depth = np.minimum(patch.width / 2 - np.abs(local.real), patch.height / 2 - np.abs(local.imag))
        cover = patch.opacity * np.clip(depth * abs(self.scale) + 0.5, 0, 1)
        rows, columns = patch.face.shape[:2]
        across, down = (local.real / patch.width + 0.5) * columns - 0.5, (local.imag / patch.height + 0.5) * rows - 0.5
        face = cv2.remap(patch.face, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        under += (face - under) * (cover[..., None] if under.ndim == 3 else cover)


class Patches:
    def __init__(self, patches: Sequence[Patch]) -> None:
        self._patches = patches
        self._centres = np.array([patch.place.centre for patch in patches])
        self._reach = max(math.hypot(patch.width, patch.height) for patch in patches)

    def on(self, canvas: Canvas) -> Iterator[Patch]:
        points, reach = canvas.at(self._centres), self._reach * abs(canvas.scale)
        height, width = canvas.pixels.shape[:2]
        near = (abs(points.real - width / 2) < width / 2 + reach) & (abs(points.imag - height / 2) < height / 2 + reach)
        return (self._patches[number] for number in np.flatnonzero(near).tolist())
