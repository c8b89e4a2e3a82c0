"""What the modules of a synthetic plant look like, in the infrared and in visible light."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.synthetic.faults import CELL_PX, COLUMNS, FAULTS, ROWS, SHAPE
from pvlabel.synthetic.modules import generate_module
from pvlabel.thermal.frame import Pixels

HEALTHY = "No-Anomaly"
LEVEL_C = 43.0
_FAULTY = 0.12
_COVERS = {"Soiling": (165, 145, 105), "Vegetation": (60, 135, 45)}


@dataclass(frozen=True, eq=False)
class Face:
    temperature_c: Pixels
    """Upright, from edge to edge, at any size."""
    class_name: str


Texture = Callable[[np.random.Generator], Face]


def synthetic_face(rng: np.random.Generator) -> Face:
    faults = [name for name in FAULTS if name != HEALTHY]
    class_name = str(rng.choice(faults)) if rng.random() < _FAULTY else HEALTHY
    face = generate_module(rng, class_name).temperature_c[3:-3, 3:-3]
    # Modules that stand side by side share their weather, which close-ups from different days do not.
    level_c = LEVEL_C + rng.normal(0, 0.3) + (rng.uniform(4, 7) if class_name == "Offline-Module" else 0)
    return Face(face + np.float32(level_c - np.percentile(face[8:-8, 8:-8], 15)), class_name)


def overheated(rng: np.random.Generator, face: Face) -> Face:
    """Return a healthy face made very hot, as a whole or in one spot."""
    if rng.random() < 0.5:
        return Face(face.temperature_c + np.float32(rng.uniform(30, 50)), "Offline-Module")
    height, width = face.temperature_c.shape
    y, x = np.ogrid[:height, :width]
    squared = (x - rng.uniform(0.15, 0.85) * width) ** 2 + (y - rng.uniform(0.1, 0.9) * height) ** 2
    spot = rng.uniform(60, 90) * 0.5 ** (squared / (rng.uniform(0.08, 0.16) * width) ** 2)
    return Face((face.temperature_c + spot).astype(np.float32), "Hot-Spot")


def _clean_colours() -> Pixels:
    colours = np.full((*SHAPE, 3), (28, 42, 88), np.float32)
    colours[CELL_PX : ROWS * CELL_PX : CELL_PX] = colours[:, CELL_PX : COLUMNS * CELL_PX : CELL_PX] = (70, 84, 125)
    return np.pad(colours, ((2, 2), (2, 2), (0, 0)), constant_values=205)


_CLEAN = _clean_colours()


def in_daylight(face: Face) -> Pixels:
    """Return red, green and blue. Dirt and leaves lie where they warm the module, and other faults do not show."""
    if face.class_name not in _COVERS:
        return _CLEAN
    warmth = cv2.resize(face.temperature_c, _CLEAN.shape[1::-1])
    usual = np.median(warmth)
    cover = np.clip(3 * (warmth - usual) / (warmth.max() - usual + 1e-6) - 0.7, 0, 0.9)[..., None]
    return (_CLEAN + cover * (np.array(_COVERS[face.class_name]) - _CLEAN)).astype(np.float32)
