"""Tables with one temperature for each pixel, as FLIR Tools and spreadsheets save them."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Frame, check_size
from pvlabel.thermal.readers import sheets
from pvlabel.thermal.readers.table_grid import SMALLEST_SIDE, Grid, holds_grid, read_grid
from pvlabel.thermal.scaling import scaled_frame

_SAMPLE_BYTES = 2**19
_BINARY = re.compile("[\0-\x08\x0e-\x19]")
# Spaces also part the small matrices of photogrammetry's side files.
_SMALLEST_SIDE_WITH_SPACES = 8


def recognises(data: bytes) -> bool:
    try:
        if sheets.is_workbook(data):
            return next(_sheets_with_pixels(data), None) is not None
        return _separator(data) is not None
    except BadFile:
        return False


def read(data: bytes, calibration: Calibration) -> Frame:
    grid = _workbook_grid(data) if sheets.is_workbook(data) else _text_grid(data)
    check_size(grid.values.shape[1], grid.values.shape[0])
    if len(grid.units) > 1 and calibration.unit is None:
        raise BadFile(f"it names both {' and '.join(sorted(grid.units))}. Say which its pixels are in with --unit.")
    unit = min(grid.units) if len(grid.units) == 1 else None
    notes = grid.notes
    if unit in ("kelvin", "fahrenheit") and calibration.unit is None and calibration.offset is None:
        notes = [*notes, f"Converted from {unit.title()}, which the table names. If that is wrong, give --unit."]
    with np.errstate(over="ignore"):
        values = grid.values.astype(np.float32)
    return scaled_frame(values, calibration, Calibration(unit=unit), note=" ".join(notes))


def _separator(data: bytes) -> str | None:
    if _BINARY.search(sheets.text_of(data[:256])):
        return None
    sample = sheets.text_of(data[:_SAMPLE_BYTES])
    for separator in sheets.SEPARATORS:
        side = _SMALLEST_SIDE_WITH_SPACES if separator == " " else SMALLEST_SIDE
        if sample.count(separator) >= side * (side - 1) and holds_grid(sheets.text_rows(sample, separator), side):
            return separator
    return None


def _sheets_with_pixels(data: bytes) -> Iterator[int]:
    return (index for index in range(sheets.sheet_count(data)) if holds_grid(sheets.sheet_rows(data, index)))


def _workbook_grid(data: bytes) -> Grid:
    indexes = _sheets_with_pixels(data)
    grid = read_grid(sheets.sheet_rows(data, next(indexes, 0)), rows_are_padded=False)
    if next(indexes, None) is not None:
        grid.notes.append("Several sheets hold a frame, and this is the first. Save one file for each.")
    return grid


def _text_grid(data: bytes) -> Grid:
    separator = _separator(data) or ","
    grid = read_grid(sheets.text_rows(sheets.text_of(data), separator), rows_are_padded=True)
    if separator == "," and _is_split_at_decimal_commas(grid.values):
        raise BadFile("its commas part both the cells and the decimals. Export it with semicolons or tabs.")
    return grid


def _is_split_at_decimal_commas(values: NDArray[np.float64]) -> bool:
    """Whole degrees and decimals would alternate: every other column smooth, with noise between."""
    if values.shape[1] % 2 or values.shape[1] < 4 or not (np.abs(values) < 1e9).all() or (values % 1).any():
        return False
    degrees, decimals = values[:, 0::2], values[:, 1::2]
    return bool(decimals.min() >= 0 and np.abs(degrees - decimals).mean() > 5 * np.abs(np.diff(degrees)).mean() + 2)
