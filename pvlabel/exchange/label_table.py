"""Tables that give files their classes."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from pvlabel.errors import BadFile
from pvlabel.exchange.text import unguard_cell
from pvlabel.labelling.classes import plain_name
from pvlabel.thermal.readers.sheets import sheet_count, sheet_rows
from pvlabel.thermal.text import decode_text

_HEADERS = {
    "file": "file filename filepath path imagefile imagename imagefilepath imagepath image photo picture frame name",
    "class": "class label classname labelname anomalyclass classification category anomaly defect fault",
    "flight": "flight",
    "severity": "severity",
    "note": "note",
}
"""The usual headers of each column, the likeliest first."""
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50


@dataclass(frozen=True)
class LabelRow:
    where: str
    """The row's place, as a message names it."""
    file: str
    class_name: str
    flight: str = ""
    sha256: str = ""
    """Of the file itself, where the row stands for a copy of it."""
    severity: str = ""
    note: str = ""


def read_label_table(data: bytes, name: str) -> list[LabelRow]:
    """Return the rows under the header that are not empty: of a text table, or of a workbook's sheets."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadFile("this is an old Excel file, or one with a password. Save it as .xlsx or CSV.")
    rows = _from_workbook(data, name) if data.startswith(b"PK") else _from_text(decode_text(data), name)
    if rows is None:
        raise BadFile('no row of it names the columns "file" and "class". Add that header.')
    return rows


def _from_text(text: str, name: str) -> list[LabelRow] | None:
    for separator in _SEPARATORS:
        read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
        try:
            grid = list(read(io.StringIO(text, newline="")))
        except csv.Error as error:
            if separator == _SEPARATORS[-1]:
                raise BadFile(f"it cannot be read as a table ({error}). Save it again as CSV.") from error
            continue
        if (rows := _rows(grid, name)) is None:
            continue
        spanning = [number for number, cells in enumerate(grid, start=1) if re.search(r"[\r\n]", "".join(cells))]
        try:
            if spanning:
                list(read(io.StringIO(text, newline=""), strict=True))
        except csv.Error as error:
            raise BadFile(f"a quotation mark in row {spanning[0]} is not closed, and hides rows. Close it.") from error
        return rows
    return None


def _from_workbook(data: bytes, name: str) -> list[LabelRow] | None:
    sheets = sheet_count(data)
    found = [_rows(list(sheet_rows(data, n)), f"{name}, sheet {n + 1}" if sheets > 1 else name) for n in range(sheets)]
    return None if all(rows is None for rows in found) else [row for rows in found for row in rows or []]


def _columns(cells: Sequence[str]) -> dict[str, int]:
    names = [plain_name(cell).removesuffix("type") for cell in cells]
    names = [name if name.endswith("ss") else name.removesuffix("s") for name in names]
    found = {role: [names.index(n) for n in usual.split() if n in names] for role, usual in _HEADERS.items()}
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
                file, class_name, flight, severity, note = (got.get(role, "") for role in _HEADERS)
                note = re.sub(r"\r\n?", "\n", note)
                rows.append(LabelRow(f"{name}, row {number}", file, class_name, flight, severity=severity, note=note))
        return rows
    return None
