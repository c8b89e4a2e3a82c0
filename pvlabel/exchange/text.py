"""CSV files whose cells stay text in a spreadsheet."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from pvlabel.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guard_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + value if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS) else value


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text


class RowWriter(Protocol):
    def __call__(self, row: Iterable[Any]) -> None: ...


@contextmanager
def writing_csv(path: Path, header: Sequence[str]) -> Iterator[RowWriter]:
    """Yield a function that writes one guarded row. The file appears when the block ends well."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)

        def write(row: Iterable[Any]) -> None:
            writer.writerow(map(guard_cell, row))

        write(header)
        yield write
