"""The table, row and column of an outline that was drawn by hand."""

import math
from collections.abc import Sequence

import numpy as np

from pvlabel.plant.outlines import centre, points_in
from pvlabel.store.session import Row
from pvlabel.thermal.straightening import Outline

_MATES = 8
_TURNS = [np.diag([a, b])[::order] for order in (1, -1) for a in (1, -1) for b in (1, -1)]


def place_among(outline: Outline, rows: Sequence[Row]) -> Row:
    """Return the place that it takes next to the nearest numbered module. What cannot be told is None."""
    place: Row = {"table_number": None, "table_row": None, "table_column": None}
    here = centre(outline)
    numbered = [(centre(points_in(row["corners"])), row) for row in rows if row["table_row"] is not None]
    if not numbered:
        return place
    (origin, nearest), *others = sorted(numbered, key=lambda item: math.dist(item[0], here))
    a, b, c, d = np.reshape(nearest["corners"], (4, 2))
    to_steps = np.linalg.inv(np.column_stack([b - a + c - d, d - a + c - b]) / 2)
    steps = np.rint(to_steps @ np.subtract(here, origin))
    if np.abs(steps).max() > 1:
        return place
    place["table_number"] = nearest["table_number"]
    mates = [(at, row) for at, row in others if row["table_number"] == nearest["table_number"]][:_MATES]
    start = _cell(nearest)

    def agreeing(turn: np.ndarray) -> int:
        return sum(
            (start + turn @ np.rint(to_steps @ np.subtract(at, origin)) == _cell(row)).all() for at, row in mates
        )

    best = max(map(agreeing, _TURNS))
    cells = {tuple((start + turn @ steps).astype(int).tolist()) for turn in _TURNS if agreeing(turn) == best}
    free = {cell for cell in cells if min(cell) >= 1} - {tuple(_cell(row)) for _, row in [(origin, nearest), *mates]}
    if len(free) == 1:
        place["table_row"], place["table_column"] = free.pop()
    return place


def _cell(row: Row) -> np.ndarray:
    return np.array([row["table_row"], row["table_column"]])
