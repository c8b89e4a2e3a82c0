"""Synthetic hotspots and snail trails, added to real frames so that the true mask is known exactly."""

import cv2
import numpy as np

from pvlabel.labelling.masks import MaskClass
from pvmodels.examples import Floats

_HOTSPOT_K, _TRAIL_K = (1.5, 15.0), (0.8, 3.0)
_CELL_PX, _TRAIL_WIDTH_PX = (10, 24), (2.0, 3.5)
_MOST_OF_A_CLASS = 3
_OPTICS_PX = 0.8
_INSET_PX = 12


def implant(temperature_c: Floats, modules: np.ndarray, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
    """Return a copy of the frame with up to three defects of each class where ``modules`` is true, and their mask."""
    shape = temperature_c.shape
    rise_k, mask = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    inner = cv2.erode(modules.astype(np.uint8), np.ones((2 * _INSET_PX + 1,) * 2, np.uint8))
    places = np.argwhere(inner)[:, ::-1]
    for mark, draw, range_k in ((MaskClass.SNAIL_TRAIL, _trail, _TRAIL_K), (MaskClass.HOTSPOT, _hotspot, _HOTSPOT_K)):
        for _ in range(rng.integers(_MOST_OF_A_CLASS + 1) if len(places) else 0):
            area = draw(places[rng.integers(len(places))], shape, rng) & modules
            rise_k[area], mask[area] = np.exp(rng.uniform(*np.log(range_k))), mark
    return np.asarray(temperature_c + cv2.GaussianBlur(rise_k, (0, 0), _OPTICS_PX), np.float32), mask


def stroke(points: np.ndarray, width_px: float, shape: tuple[int, ...]) -> np.ndarray:
    """Return the pixels within half a width of the line through these points, each an x and a y."""
    y, x = np.indices(shape, dtype=np.float32, sparse=True)
    area = np.zeros(shape, bool)
    for (left, top), (across, down) in zip(points.tolist(), np.diff(points, axis=0).tolist(), strict=False):
        along = (((x - left) * across + (y - top) * down) / max(across**2 + down**2, 1e-9)).clip(0, 1)
        area |= (x - left - along * across) ** 2 + (y - top - along * down) ** 2 <= (width_px / 2) ** 2
    return area


def _hotspot(centre: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """A whole cell with rounded corners, or a smaller oval."""
    y, x = np.indices(shape, dtype=np.float32, sparse=True)
    power, share = (6, 0.5) if rng.random() < 0.6 else (2, 0.3)
    radius, stretch = share * rng.uniform(*_CELL_PX), rng.uniform(0.85, 1.2)
    return ((x - centre[0]) / stretch) ** power + ((y - centre[1]) * stretch) ** power <= radius**power


def _trail(start: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    headings = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.4, rng.integers(4, 9)))
    steps = 4 * np.stack([np.cos(headings), np.sin(headings)], axis=1)
    return stroke(start + np.cumsum(steps, axis=0), rng.uniform(*_TRAIL_WIDTH_PX), shape)
