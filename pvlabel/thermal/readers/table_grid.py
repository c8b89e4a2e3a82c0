"""Finds the block of pixels among a table's titles, settings, row numbers and footers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal.readers.table_lines import Line, parse_line
from pvlabel.thermal.scaling import units_in

MAX_CELLS = 16_000_000
SMALLEST_SIDE = 4

_MAX_LINES = 20_000
_LINES_SAMPLED, _ROWS_SAMPLED = 200, 64
# A block this narrow and this long is a log that lost its header.
_LOG_COLUMNS, _LOG_ROWS = 16, 48


@dataclass(frozen=True)
class Grid:
    values: NDArray[np.float64]
    units: set[str]
    """The units that the table states for its pixels."""
    notes: list[str]


def holds_grid(rows: Iterable[list[str]], smallest_side: int = SMALLEST_SIDE) -> bool:
    """Tell from its first rows whether a table is pixels, rather than a list of records."""
    lines: list[Line] = []
    found = cells_seen = 0
    for number, cells in enumerate(rows, 1):
        lines.append(parse_line(number, cells))
        found += lines[-1].count >= smallest_side
        cells_seen += len(cells)
        if found == _ROWS_SAMPLED or number == _LINES_SAMPLED or (cells_seen > 20_000 and found > 2 * smallest_side):
            break
    above, body, _ = _split(lines)
    clean = [line for line in body if not line.words and line.count >= smallest_side]
    if len(clean) < smallest_side or len(clean) < 4 * sum(bool(line.words) for line in body):
        return False
    width = max(line.count for line in clean)
    if any(len(line.words) > width / 2 for line in [*above, body[0]]):
        return False  # A header of names.
    first_column = np.array([line.values[0] for line in clean])
    if 0 in body[0].words and _counts_up(body[0].values[1:]) and not _counts_up(first_column):
        return False  # Numbered channels against time.
    if width < _LOG_COLUMNS and len(clean) > max(_LOG_ROWS, 4 * width):
        return False
    # Boxes and polygons for YOLO: a class, then fractions.
    return not all(float(line.values[0]).is_integer() and _are_fractions(line.values[1:]) for line in clean)


def read_grid(rows: Iterable[list[str]], *, rows_are_padded: bool) -> Grid:
    """Return the first frame. Where ``rows_are_padded`` with separators, a short row is a damaged one."""
    lines, notes = _first_frame(rows)
    above, body, below = _split(lines)
    kept = [line for line in body if not line.blank]
    if not kept:
        raise BadFile("it holds no block of temperatures. Export one cell for each pixel.")
    width = max(int(np.flatnonzero(line.filled).max(initial=0)) + 1 for line in kept)
    _check_cells(width * len(kept))
    bare = all(line.blank for line in above + below)  # With a title, empty rows and a margin are only layout.
    if any(line.blank and len(line.values) >= width for line in (lines if bare else body)):
        notes.append("Its empty rows were left out. Write NaN in a row of pixels that has no data.")
    values, filled = np.full((len(kept), width), np.nan), np.zeros((len(kept), width), bool)
    for row, line in enumerate(kept):
        length = min(width, len(line.values))
        values[row, :length], filled[row, :length] = line.values[:length], line.filled[:length]
    margin = int(filled.any(axis=0).argmax())
    if bare and not any(line.words for line in kept) and (margin or all(len(line.values) > width for line in kept)):
        notes.append("An empty column at its edge was left out. Write NaN in pixels that have no data.")
    values, has_header = _without_indexes(values[:, margin:])
    if has_header:
        kept = kept[1:]
    for line in kept:
        _check_line(line, margin, width, rows_are_padded)
    if rows_are_padded and below and below[0].count and not below[0].words and len(below[0].values) < width:
        _check_line(below[0], margin, width, rows_are_padded)  # The file ends just after the start of a row.
    return Grid(values, _units(above + below, kept), notes)


def _first_frame(rows: Iterable[list[str]]) -> tuple[list[Line], list[str]]:
    lines: list[Line] = []
    cells_seen = rows_found = 0
    for number, cells in enumerate(rows, 1):
        cells_seen += len(cells)
        _check_cells(cells_seen)
        if number > _MAX_LINES:
            raise BadFile(f"the table is over the limit of {_MAX_LINES:,} lines. Export one frame to a file.")
        line = parse_line(number, cells)
        if line.starts_frame and rows_found >= SMALLEST_SIDE:
            return lines, ["The file holds several frames, and this is the first. Export one file for each."]
        rows_found += line.count >= SMALLEST_SIDE
        lines.append(line)
    return lines, []


def _split(lines: list[Line]) -> tuple[list[Line], list[Line], list[Line]]:
    """Return the lines above the pixels, those from the first row of them to the last, and those below."""
    width = max((line.count for line in lines), default=0)

    def is_pixels(line: Line) -> bool:
        if line.words:  # A row with a bad cell must be refused, not taken for a title.
            return line.count > max(width / 2, 2 * len(line.words))
        return line.count > 0 and len(line.values) >= SMALLEST_SIDE

    places = [place for place, line in enumerate(lines) if is_pixels(line)]
    if not places:
        return lines, [], []
    return lines[: places[0]], lines[places[0] : places[-1] + 1], lines[places[-1] + 1 :]


def _without_indexes(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], bool]:
    """Drop a first row and a first column that only count, and say whether there was such a row."""
    if _counts_up(values[0, 1:]) and (np.isnan(values[0, 0]) or _counts_up(values[1:, 0])):
        return values[1:, 1:], True
    has_header = _counts_up(values[0])
    values = values[1:] if has_header else values
    return (values[:, 1:] if _counts_up(values[:, 0]) else values), has_header


def _counts_up(values: NDArray[np.float64]) -> bool:
    """Tell whether these count from 0 or 1, forgiving the odd lost cell."""
    places = np.flatnonzero(np.isfinite(values))
    if len(places) < max(SMALLEST_SIDE, 0.8 * len(values)):
        return False
    return any(np.array_equal(values[places], places + start) for start in (0, 1))


def _are_fractions(values: NDArray[np.float64]) -> bool:
    return bool(((values >= 0) & (values <= 1)).all())


def _check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise BadFile(f"the table is over the limit of {MAX_CELLS // 10**6} million cells. Export it as a float TIFF.")


def _check_line(line: Line, margin: int, width: int, rows_are_padded: bool) -> None:
    for place, word in line.words.items():
        if margin <= place < width or line.count == 0 or place == width == line.count + margin:
            raise BadFile(
                f"line {line.number}, column {place + 1} holds {word[:30]!r}, which is no temperature. "
                "Correct the cell, or empty it."
            )
    if rows_are_padded and len(line.values) < width:
        raise BadFile(
            f"line {line.number} has {len(line.values)} cells where others have {width}. Export the table again."
        )


def _units(around: list[Line], pixels: list[Line]) -> set[str]:
    text = "\n".join(line.text[:1000] for line in around)
    in_cells = {unit for line in pixels for unit in line.units}
    # A program that gives its settings in °F gives its pixels so too. Settings in kelvin prove nothing.
    return in_cells or units_in(text) or units_in(text, of_numbers=True) & {"fahrenheit"}
