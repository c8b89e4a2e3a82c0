"""One row of a table: its numbers, and the words among them."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvlabel.thermal.scaling import unit_named

_MISSING = {"na", "n/a", "#n/a", "#nv", "#num!", "#value!", "#div/0!", "null", "none", "-", "--", "---", "–", "—"}
# FLIR puts <, > or * before a value outside the camera's calibrated range.
_NUMBER = re.compile(r"['<>*~ ]{0,3}([-+]?[\d.,]{1,40}(?:e[-+]?\d{1,3})?)\s?(\D{0,12})", re.IGNORECASE)
_FRAME = re.compile(r"(?:frame|image|bild|imagen|fotograma) ?#?\d+:?", re.IGNORECASE)
_INDEX = re.compile(
    r"(?:row|line|zeile|ligne|fila|col|column|spalte|colonne|columna|pixel|px|[rcxyv])[ _.=]?(\d{1,6})", re.IGNORECASE
)


@dataclass(frozen=True)
class Line:
    number: int
    values: NDArray[np.float64]
    """One for each cell, NaN where it holds no number."""
    filled: NDArray[np.bool_]
    """Which cells hold a number, or say that they have none."""
    words: dict[int, str]
    """The cells that hold other text, by their place."""
    units: set[str]
    """Those written after its numbers."""
    starts_frame: bool
    text: str

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.filled))

    @property
    def blank(self) -> bool:
        return not self.words and not self.filled.any()


def parse_line(number: int, cells: list[str]) -> Line:
    starts_frame = bool(cells and _FRAME.fullmatch(cells[0].strip()))
    if starts_frame:
        cells = ["", *cells[1:]]
    values, filled = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    words: dict[int, str] = {}
    units: set[str] = set()
    for place, cell in enumerate(cells):
        try:
            values[place] = float(cell.replace(",", "."))
        except ValueError:
            if not (cell := cell.strip()):
                continue
            if (found := _unusual_number(cell)) is None:
                words[place] = cell
                continue
            values[place] = found[0]
            units.update(filter(None, found[1:]))
        filled[place] = True
    return Line(number, values, filled, words, units, starts_frame, " ".join(cells) if words else "")


def _unusual_number(cell: str) -> tuple[float, str | None] | None:
    """Return the value and unit of a cell such as ``−3,5 °C``, ``#N/A`` or ``Row 7``."""
    if cell.lower() in _MISSING:
        return math.nan, None
    if index := _INDEX.fullmatch(cell):
        return float(index[1]), None
    found = _NUMBER.fullmatch(cell.replace("−", "-").replace("–", "-"))
    if not found or (found[2] not in ("", "°") and not unit_named(found[2])):
        return None
    digits = found[1]
    if "," in digits and "." in digits:  # The first of the two groups the thousands.
        digits = digits.replace(min(",.", key=digits.index), "")
    try:
        return float(digits.replace(",", ".")), unit_named(found[2])
    except ValueError:
        return None
