"""The orthomosaics of a synthetic plant, with the truth about each module."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from pvlabel.synthetic.plant_faces import HEALTHY, LEVEL_C, Face, Texture, in_daylight, overheated, synthetic_face
from pvlabel.synthetic.plant_layout import Place, lay_out
from pvlabel.synthetic.plant_painting import Canvas, Patch, Patches
from pvlabel.synthetic.plant_tiff import NO_DATA_C, write_in_windows
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline, Point

MODULE_LENGTH_M = 1.68
_VISIBLE_ZOOM = 2
_VISIBLE_SCALE, _VISIBLE_ORIGIN = cmath.rect(_VISIBLE_ZOOM, math.radians(0.4)), 40 - 28j
"""How the visible mosaic truly lies on the thermal one. Its georeference knows of neither the turn nor the shift."""
_MOST_FACES = 7000
_SUN = 0.12 - 0.3j
"""From a module to its shadow, in module lengths."""


@dataclass(frozen=True)
class PlantedModule:
    corners: Outline
    """Clockwise from the top left of its face, in the thermal mosaic's pixels."""
    table: int
    row: int
    column: int
    class_name: str
    very_hot: bool


def in_visible(point: Point) -> Point:
    """Return where a point of the thermal mosaic truly is in the visible one, both in pixels."""
    there = _VISIBLE_ORIGIN + _VISIBLE_SCALE * complex(*point)
    return there.real, there.imag


def generate_plant(
    path: Path,
    modules: int,
    seed: int,
    visible: Path | None = None,
    *,
    texture: Texture = synthetic_face,
    module_px: tuple[int, int] = (24, 40),
    angles_deg: Sequence[float] = (0, 14, -27, 58),
    size: tuple[int, int] | None = None,
) -> list[PlantedModule]:
    """Write a GeoTIFF in °C, and one in colour if it is given a path. A small plant takes only the first angles."""
    rng = np.random.default_rng(seed)
    places, size = lay_out(rng, modules, module_px, angles_deg, size)
    faces, very_hot = _faces(rng, places, texture, module_px)
    site = _Site(rng, places, module_px, size)
    pixel_m = MODULE_LENGTH_M / site.length_px
    thermal = site.patches([face.temperature_c for face in faces], LEVEL_C - 9, LEVEL_C)
    write_in_windows(path, size, pixel_m, 1, lambda left, top, shape: site.thermal(thermal, left, top, shape))
    if visible is not None:
        colours = site.patches([in_daylight(face) for face in faces], (25, 30, 25), (150, 148, 140))
        size, pixel_m = (_VISIBLE_ZOOM * size[0], _VISIBLE_ZOOM * size[1]), pixel_m / _VISIBLE_ZOOM
        write_in_windows(visible, size, pixel_m, 4, lambda left, top, shape: site.visible(colours, left, top, shape))
    return [
        PlantedModule(
            [(corner.real, corner.imag) for corner in place.corners(*module_px)],
            *(place.table, place.row, place.column, face.class_name, hot),
        )
        for place, face, hot in zip(places, faces, very_hot, strict=True)
    ]


def _faces(
    rng: np.random.Generator, places: list[Place], texture: Texture, module_px: tuple[int, int]
) -> tuple[list[Face], list[bool]]:
    stock = [_no_finer_than(texture(rng), module_px) for _ in places[:_MOST_FACES]]
    faces = [stock[number % len(stock)] for number in range(len(places))]
    # Corners get far more than their share, because a finder has the fewest neighbours to go by there.
    very_hot = [
        face.class_name == HEALTHY and rng.random() < (0.08 if place.at_corner else 0.008)
        for place, face in zip(places, faces, strict=True)
    ]
    return [overheated(rng, face) if hot else face for face, hot in zip(faces, very_hot, strict=True)], very_hot


def _no_finer_than(face: Face, module_px: tuple[int, int]) -> Face:
    if face.temperature_c.shape[0] <= module_px[1]:
        return face
    return replace(
        face, temperature_c=np.asarray(cv2.resize(face.temperature_c, module_px, None, 0, 0, cv2.INTER_AREA))
    )


class _Site:
    """What both mosaics share: the ground, what lies on it, and the edge of the flight."""

    def __init__(
        self, rng: np.random.Generator, places: list[Place], module_px: tuple[int, int], size: tuple[int, int]
    ) -> None:
        self.length_px = max(module_px)
        self._places, self._module_px, self._seed = places, module_px, int(rng.integers(2**32))
        grains = cv2.GaussianBlur(np.pad(rng.normal(size=(509, 521)), 8, "wrap"), (0, 0), 2)[8:-8, 8:-8]
        self._grains = (grains / grains.std()).astype(np.float32)
        self._slabs = self._free_places(rng, size)
        self._edge = self._wavy_edge(rng, size)

    def patches(self, faces: list[Pixels], shade: float | Sequence[float], slab: float | Sequence[float]) -> Patches:
        width, height = self._module_px
        shadow, face = np.array([[shade]], np.float32), np.array([[slab]], np.float32)
        rng = np.random.default_rng(self._seed)
        slabs = [
            Patch(place, rng.uniform(0.7, 1.3) * width, rng.uniform(0.7, 1.3) * height, face + rng.uniform(-7, 9))
            for place in self._slabs
        ]
        shadows = [
            Patch(replace(place, centre=place.centre + _SUN * self.length_px), 1.08 * width, 1.08 * height, shadow, 0.7)
            for place in self._places
        ]
        modules = [Patch(place, width, height, face) for place, face in zip(self._places, faces, strict=True)]
        return Patches(slabs + shadows + modules)

    def thermal(self, patches: Patches, left: int, top: int, shape: tuple[int, int]) -> np.ndarray:
        canvas = Canvas(np.full(shape, LEVEL_C, np.float32), -complex(left, top), 1)
        for grain, spread_k in ((0.9, 1.5), (0.17, 1.1), (0.04, 0.7)):
            canvas.pixels[:] += spread_k * canvas.field(self._grains, grain * self.length_px)
        for patch in patches.on(canvas):
            canvas.paint(patch)
        pixels = np.asarray(cv2.GaussianBlur(canvas.pixels, (5, 5), 0.6), np.float32)
        pixels += 1.2 * canvas.field(self._grains, 9 * self.length_px)  # The camera drifts during a flight.
        pixels += 0.15 * np.random.default_rng([self._seed, left % 2**32, top % 2**32]).standard_normal(shape, "f4")
        return np.where(canvas.inside(self._edge), np.round(pixels * 32) / 32, np.float32(NO_DATA_C))[None]

    def visible(self, patches: Patches, left: int, top: int, shape: tuple[int, int]) -> np.ndarray:
        canvas = Canvas(np.empty((*shape, 3), np.float32), _VISIBLE_ORIGIN - complex(left, top), _VISIBLE_SCALE)
        dry, rough = (canvas.field(self._grains, grain * self.length_px) for grain in (0.9, 0.04))
        for band, (usual, drier) in enumerate(((118, 14), (126, 6), (78, 9))):
            canvas.pixels[..., band] = usual + drier * dry + 7 * rough
        for patch in patches.on(canvas):
            canvas.paint(patch)
        colours = cv2.GaussianBlur(canvas.pixels, (3, 3), 0.5).clip(0, 255).astype(np.uint8).transpose(2, 0, 1)
        return np.concatenate([colours, np.full((1, *shape), 255, np.uint8)]) * canvas.inside(self._edge)

    def _free_places(self, rng: np.random.Generator, size: tuple[int, int]) -> list[Place]:
        centres = np.array([place.centre for place in self._places])
        free = []
        for x, y in rng.uniform((0, 0), size, (min(10 + len(centres) // 12, 2000), 2)):
            distances = np.abs(centres - complex(x, y))
            if distances.min() > 1.5 * self.length_px:
                free.append(replace(self._places[int(distances.argmin())], centre=complex(x, y)))
        return free

    def _wavy_edge(self, rng: np.random.Generator, size: tuple[int, int]) -> np.ndarray:
        width, height = size
        corners = np.array([0, width, complex(width, height), height * 1j, 0])
        ring = np.interp(np.linspace(0, 4, 60, endpoint=False), range(5), corners)
        inward = corners[2] / 2 - ring
        return ring + inward / np.abs(inward) * rng.uniform(0.2, 2.1, len(ring)) * self.length_px
