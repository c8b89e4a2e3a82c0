"""A radiometric close-up of one 60-cell module, as a drone's camera would give it."""

from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.labelling.masks import Mask
from pvlabel.synthetic.faults import CELL_PX, COLUMNS, FAULTS, ROWS, SHAPE, Laminate
from pvlabel.thermal.frame import Pixels

_RIM_PX, _FRAME_PX = 5, 2
HEIGHT, WIDTH = SHAPE[0] + 2 * _RIM_PX, SHAPE[1] + 2 * _RIM_PX


@dataclass(frozen=True, eq=False)
class Module:
    temperature_c: Pixels
    class_name: str
    mask: Mask


def _smooth_noise(rng: np.random.Generator, shape: tuple[int, int], grain_px: int) -> np.ndarray:
    coarse = rng.normal(size=(shape[0] // grain_px + 2, shape[1] // grain_px + 2))
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def _healthy_rise_k(rng: np.random.Generator) -> np.ndarray:
    """Return the pattern of a sound module: cells that differ a little, cool gaps, a warm junction box."""
    y, x = np.mgrid[: SHAPE[0], : SHAPE[1]] + 0.5
    rise = np.kron(rng.normal(0, 0.16, (ROWS, COLUMNS)), np.ones((CELL_PX, CELL_PX)))
    to_gap_y, to_gap_x = (np.abs((axis + CELL_PX / 2) % CELL_PX - CELL_PX / 2) for axis in (y, x))
    rise -= rng.uniform(0.2, 0.6) * (np.minimum(to_gap_y, to_gap_x) < 0.6)
    rise -= rng.uniform(0.6, 1.6) * (to_gap_y + to_gap_x < 1.6)
    rise += rng.uniform(0.5, 2) * np.exp(-(((x - SHAPE[1] / 2) / 6) ** 2) - ((y - 7) / 5) ** 2)
    to_edge = np.minimum(np.minimum(y, SHAPE[0] - y), np.minimum(x, SHAPE[1] - x))
    rise -= rng.uniform(1, 2.5) * np.exp(-to_edge / 5)
    return rise + rng.normal(0, 1) * (y / SHAPE[0] - 0.5) + 0.25 * _smooth_noise(rng, SHAPE, 30)


def generate_module(rng: np.random.Generator, class_name: str | None = None) -> Module:
    if class_name is None:
        class_name = str(rng.choice(list(FAULTS), p=[share for share, _ in FAULTS.values()]))
    laminate = Laminate(rng)
    FAULTS[class_name][1](laminate)

    level_c = rng.normal(43, 1.8)
    scene = level_c - rng.uniform(6, 10) + 0.9 * _smooth_noise(rng, (HEIGHT, WIDTH), 5)
    top, left = _RIM_PX + rng.integers(-2, 3, size=2)
    cells = np.s_[top : top + SHAPE[0], left : left + SHAPE[1]]
    # Bare aluminium reflects the sky, so the frame reads colder than the glass.
    framed = np.s_[top - _FRAME_PX : top + SHAPE[0] + _FRAME_PX, left - _FRAME_PX : left + SHAPE[1] + _FRAME_PX]
    scene[framed] = level_c - rng.uniform(3.5, 6)
    for share in (0.22, 0.78):
        clamp = top + round(share * SHAPE[0])
        scene[clamp - 2 : clamp + 2, framed[1]] -= 3
    conducted = 0.8 * laminate.rise_k + 0.2 * cv2.GaussianBlur(laminate.rise_k, (0, 0), 3)
    scene[cells] = level_c + _healthy_rise_k(rng) + conducted

    scene = cv2.GaussianBlur(scene, (0, 0), rng.uniform(0.55, 0.95))
    scene += rng.normal(0, 0.1, scene.shape) + rng.normal(0, 0.05, WIDTH)  # Sensor noise, and its column stripes.
    mask = np.zeros((HEIGHT, WIDTH), dtype=np.uint8)
    mask[cells] = laminate.mask
    return Module(scene.astype(np.float32), class_name, mask)
