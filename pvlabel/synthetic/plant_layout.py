"""Where the modules of a synthetic plant stand. A point is a complex number, x + yj, in pixels."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

_MODULES_A_BLOCK = 75
_MISSING = 0.012
_ROAD = 3
"""The ground round a block, in module lengths."""


@dataclass(frozen=True)
class Place:
    centre: complex
    heading: complex
    """The direction of its row, one pixel long."""
    table: int
    row: int
    column: int
    at_corner: bool

    def corners(self, width: float, height: float) -> list[complex]:
        halves = ((-width, -height), (width, -height), (width, height), (-width, height))
        return [self.centre + self.heading * complex(*half) / 2 for half in halves]


def lay_out(
    rng: np.random.Generator,
    modules: int,
    module_px: tuple[int, int],
    angles_deg: Sequence[float],
    size: tuple[int, int] | None,
) -> tuple[list[Place], tuple[int, int]]:
    """Return the places, in one block for each angle, and the raster's size. Blocks spread out over a given size."""
    count = min(len(angles_deg), max(1, modules // _MODULES_A_BLOCK))
    blocks: list[list[Place]] = []
    for number, angle_deg in enumerate(angles_deg[:count]):
        first_table = blocks[-1][-1].table + 1 if blocks else 1
        blocks.append(_block(rng, (modules + number) // count, module_px, angle_deg, first_table))
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    spans = [_bounds(block)[1] - _bounds(block)[0] for block in blocks]
    road = 2 * _ROAD * max(module_px)
    least = (
        math.ceil(across * (max(span.real for span in spans) + road)),
        math.ceil(down * (max(span.imag for span in spans) + road)),
    )
    width, height = size or least
    if width < least[0] or height < least[1]:
        raise ValueError(f"{modules:,} modules need {least[0]:,} × {least[1]:,} pixels. Ask for fewer, or no size.")
    places = []
    for number, block in enumerate(blocks):
        row, column = divmod(number, across)
        shift = complex((column + 0.5) * width / across, (row + 0.5) * height / down) - sum(_bounds(block)) / 2
        places += [replace(place, centre=place.centre + shift) for place in block]
    return places, (width, height)


def _bounds(block: list[Place]) -> tuple[complex, complex]:
    xs, ys = [place.centre.real for place in block], [place.centre.imag for place in block]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def _block(
    rng: np.random.Generator, modules: int, module_px: tuple[int, int], angle_deg: float, table: int
) -> list[Place]:
    width, height = module_px
    gap = rng.uniform(0.025, 0.06) * max(module_px)
    pitch = complex(width + gap, height + gap)
    line_px = 1.6 * math.sqrt(modules * pitch.real * pitch.imag)
    places: list[Place] = []
    top = 0.0
    while len(places) < modules:
        rows, left = int(rng.choice((1, 2, 2, 2, 3, 4))), rng.uniform(0, 3) * width
        while left < line_px - 4 * width:
            columns = min(int(rng.integers(8, 29)), max(8, round((line_px - left) / pitch.real)))
            places += _table(rng, complex(left, top + rng.normal(0, 0.08 * height)), pitch, rows, columns, table)
            left += (columns + rng.uniform(0.6, 2.4)) * pitch.real
            table += 1
        top += (rows + rng.uniform(1.2, 1.8)) * pitch.imag
    turn = cmath.rect(1, math.radians(angle_deg))
    return [replace(place, centre=place.centre * turn, heading=place.heading * turn) for place in places[:modules]]


def _table(
    rng: np.random.Generator, origin: complex, pitch: complex, rows: int, columns: int, table: int
) -> Iterator[Place]:
    heading = cmath.rect(1, math.radians(rng.uniform(-1, 1)))
    lengths = [columns - (int(rng.integers(1, 4)) if row and rng.random() < 0.25 else 0) for row in range(rows)]
    # Column by column, so that the plant's last table is cut short and keeps its rows.
    for column in range(columns):
        for row in range(rows):
            at_end = column in (0, lengths[row] - 1)
            if column < lengths[row] and (at_end or rng.random() > _MISSING):
                slip = complex(*rng.normal(0, 0.006 * pitch.real, 2))
                centre = origin + heading * (complex(column * pitch.real, row * pitch.imag) + slip)
                yield Place(centre, heading, table, row + 1, column + 1, at_end and row in (0, rows - 1))
