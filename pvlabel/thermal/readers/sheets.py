"""The rows of cells in a text table or a workbook."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator

from pvlabel.errors import BadFile
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.text import decode_text

Row = list[str]

# The comma comes late because it is also a decimal mark.
SEPARATORS = ("\t", ";", "|", ",", " ")
MAX_BYTES = 128 * 2**20

_MAX_WORKBOOK_BYTES = 512 * 2**20
_MAX_SHEETS = 16
_MAX_LINE_LENGTH = 2**20
_LINE = re.compile(r"([^\r\n]*)(?:\r*\n|\r)|([^\r\n]+)")
_DAMAGED_WORKBOOK = "the workbook is damaged. Save it again, as xlsx or CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4") and b"xl/workbook.xml" in data


def text_of(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise BadFile(f"the table is over the limit of {MAX_BYTES >> 20} MiB. Export it as a float TIFF.")
    return decode_text(data).rstrip("\0\x1a")


def text_rows(text: str, separator: str) -> Iterator[Row]:
    """Yield a row for each line, so that a stray quote in a title cannot swallow the lines below."""
    for found in _LINE.finditer(text):
        line = found[1] or found[2] or ""
        if len(line) > _MAX_LINE_LENGTH:
            raise BadFile("a line of it is far longer than a row of pixels. Export one line for each row.")
        if separator == " ":
            yield line.split()
        elif '"' not in line:
            yield line.split(separator)
        else:
            try:
                yield next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                yield [line]


def sheet_count(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except Exception as error:  # zipfile raises many kinds on a damaged directory.
        raise BadFile(_DAMAGED_WORKBOOK) from error
    if sum(member.file_size for member in members) > _MAX_WORKBOOK_BYTES:
        raise BadFile(f"the workbook unpacks to over {_MAX_WORKBOOK_BYTES >> 20} MiB. Save each frame by itself.")
    sheets = [member for member in members if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename)]
    return min(len(sheets), _MAX_SHEETS)


def sheet_rows(data: bytes, index: int) -> Iterator[Row]:
    """Yield a sheet's rows, each only as long as its last cell."""
    import openpyxl  # Slow to load, and rarely needed.

    try:
        with no_warnings():
            sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets[index]
        sheet.reset_dimensions()  # Some programs state a wrong size.
        for row in sheet.iter_rows(values_only=True):
            yield ["" if value is None else str(value) for value in row]
    except Exception as error:  # openpyxl raises many kinds on a damaged file.
        raise BadFile(_DAMAGED_WORKBOOK) from error
