"""A second kind of synthetic plant: pictures pasted side by side, with no shadows and no blur, on any ground."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.synthetic.plant import PlantedModule
from pvlabel.synthetic.plant_faces import HEALTHY, LEVEL_C, Texture, overheated, synthetic_face
from pvlabel.thermal.frame import Pixels

_VERY_HOT, _MISSING = 0.015, 0.015


@dataclass(frozen=True)
class Pasting:
    module_px: tuple[int, int] = (24, 40)
    gap_px: int = 2
    rows: tuple[int, ...] = (2, 2, 3)
    angle_deg: float = 0
    turn_deg: float = 0
    """How far each table may be turned from that angle."""
    warmer_k: float = 8
    """The modules against the ground."""
    patches_k: float = 1.5
    grain_px: float = 20
    """The spread and the size of the ground's patches."""
    noise_k: float = 0.2


def paste_plant(
    modules: int, seed: int, how: Pasting, texture: Texture = synthetic_face
) -> tuple[Pixels, list[PlantedModule]]:
    """Return the °C of a plant, with NaN in its corners, and the truth about each module."""
    rng = np.random.default_rng(seed)
    tables = list(_tables(rng, modules, how))
    ends = np.array([origin + heading * corner for origin, heading, taken in tables for corner in _corners(taken, how)])
    margin = 3 * max(how.module_px) * (1 + 1j)
    start = complex(ends.real.min(), ends.imag.min()) - margin
    size = complex(ends.real.max(), ends.imag.max()) + margin - start
    pixels, planted = _ground(rng, (math.ceil(size.imag), math.ceil(size.real)), how), list[PlantedModule]()
    for number, (origin, heading, taken) in enumerate(tables, 1):
        origin = complex(np.round(origin - start))
        picture = np.zeros((*_shape(taken, how), 2), np.float32)
        width, height = how.module_px
        for row, column in np.argwhere(taken).tolist():
            face = texture(rng)
            if very_hot := face.class_name == HEALTHY and rng.random() < _VERY_HOT:
                face = overheated(rng, face)
            x, y = column * (width + how.gap_px), row * (height + how.gap_px)
            picture[y : y + height, x : x + width] = _fitted(face.temperature_c, width, height)
            corners = origin + heading * (complex(x, y) + np.array([0, width, complex(width, height), height * 1j]))
            outline = list(zip(corners.real.tolist(), corners.imag.tolist(), strict=True))
            planted.append(PlantedModule(outline, number, row + 1, column + 1, face.class_name, very_hot))
        _paste(pixels, picture, origin, heading)
    pixels += how.noise_k * rng.standard_normal(pixels.shape, np.float32)
    down, across = (np.minimum(steps, steps[::-1]) for steps in map(np.arange, pixels.shape))
    pixels[down[:, None] + across < 1.6 * margin.real] = np.nan
    return pixels, planted


def _tables(rng: np.random.Generator, modules: int, how: Pasting) -> Iterator[tuple[complex, complex, np.ndarray]]:
    """Yield each table's top left corner, its direction, and which of its places are taken."""
    across, down = (side + how.gap_px for side in how.module_px)
    line_px, at, turn = 1.6 * math.sqrt(modules * across * down), 0j, cmath.rect(1, math.radians(how.angle_deg))
    swing = 14 * across * math.sin(math.radians(how.turn_deg))
    while modules:
        taken = rng.random((int(rng.choice(how.rows)), int(rng.integers(7, 15)))) > _MISSING
        taken &= modules >= taken.T.cumsum().reshape(taken.shape[::-1]).T
        modules -= int(taken.sum())
        heading = cmath.rect(1, math.radians(rng.uniform(-how.turn_deg, how.turn_deg)))
        middle = _corners(taken, how)[2] / 2
        yield turn * (at + middle - heading * middle), turn * heading, taken
        at += 2 * middle.real + rng.uniform(1.2, 2.5) * across + swing / 3
        if at.real > line_px:
            at = complex(rng.uniform(0, across), at.imag + (max(how.rows) + rng.uniform(0.7, 1.4)) * down + swing)


def _shape(taken: np.ndarray, how: Pasting) -> tuple[int, int]:
    return taken.shape[0] * (how.module_px[1] + how.gap_px), taken.shape[1] * (how.module_px[0] + how.gap_px)


def _corners(taken: np.ndarray, how: Pasting) -> list[complex]:
    height, width = _shape(taken, how)
    return [0, width, complex(width, height), height * 1j]


def _ground(rng: np.random.Generator, shape: tuple[int, int], how: Pasting) -> Pixels:
    coarse = rng.standard_normal([math.ceil(side / how.grain_px) + 1 for side in shape], np.float32)
    patches = cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)
    return np.asarray(LEVEL_C - how.warmer_k + how.patches_k * patches, np.float32)


def _fitted(face: Pixels, width: int, height: int) -> Pixels:
    """Return the face at this size, and its opacity."""
    face = np.ascontiguousarray(face.T) if width > height else face
    shrinking = width < face.shape[1]
    sized = cv2.resize(face, (width, height), interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)
    return np.dstack([sized, np.ones_like(sized)])


def _paste(pixels: Pixels, picture: Pixels, origin: complex, heading: complex) -> None:
    height, width = picture.shape[:2]
    corners = origin + heading * np.array([0, width, complex(width, height), height * 1j])
    left, top = (math.floor(part.min()) - 1 for part in (corners.real, corners.imag))
    under = pixels[top : math.ceil(corners.imag.max()) + 1, left : math.ceil(corners.real.max()) + 1]
    start = origin - complex(left, top) + (heading - 1) * (0.5 + 0.5j)
    matrix = np.array([[heading.real, -heading.imag, start.real], [heading.imag, heading.real, start.imag]])
    turned = cv2.warpAffine(picture, matrix, under.shape[::-1])
    under[:] = turned[..., 0] + (1 - turned[..., 1]) * under
