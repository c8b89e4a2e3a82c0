"""Tables that give files their classes."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

from pvlabel.errors import BadFile
from pvlabel.exchange.text import unguard_cell
from pvlabel.labelling.classes import plain_name
from pvlabel.thermal.text import decode_text

_HEADERS = {
    "file": (
        "file",
        "filename",
        "filepath",
        "path",
        "image",
        "imagefile",
        "imagename",
        "imagefilepath",
        "imagepath",
    ),
    "class": ("class", "label", "classname", "anomalyclass", "category", "anomaly", "defect"),
    "flight": ("flight",),
}
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50


@dataclass(frozen=True)
class LabelRow:
    where: str
    """The row's place, as a message names it."""
    file: str
    class_name: str
    flight: str = ""


def read_label_table(data: bytes, name: str) -> list[LabelRow]:
    """Return the rows under the header that are not empty."""
    text = decode_text(data)
    for separator in _SEPARATORS:
        try:
            grid = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        if (rows := _rows(grid, name)) is not None:
            return rows
    raise BadFile('no row of it names the columns "file" and "class". Add that header, and save it as CSV.')


def _columns(cells: Sequence[str]) -> dict[str, int]:
    names = [plain_name(cell) for cell in cells]
    found = {role: [names.index(n) for n in spellings if n in names] for role, spellings in _HEADERS.items()}
    return {role: places[0] for role, places in found.items() if places}


def _rows(grid: Sequence[Sequence[str]], name: str) -> list[LabelRow] | None:
    for top, header in enumerate(grid[:_HEADER_WITHIN], start=1):
        columns = _columns(header)
        if "file" not in columns or "class" not in columns:
            continue
        rows = []
        for number, cells in enumerate(grid[top:], start=top + 1):
            if any(cell.strip() for cell in cells) and cells != header:
                got = {role: unguard_cell(cells[at].strip()) for role, at in columns.items() if at < len(cells)}
                file, class_name, flight = (got.get(role, "") for role in _HEADERS)
                rows.append(LabelRow(f"{name}, row {number}", file, class_name, flight))
        return rows
    return None
