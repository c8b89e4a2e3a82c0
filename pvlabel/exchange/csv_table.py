"""The dataset as one CSV table, which ``pvlabel label`` reads back."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pvlabel.exchange import table
from pvlabel.exchange.item import Item
from pvlabel.exchange.text import writing_csv

_TIMES = {"utc": "%Y-%m-%dT%H:%M:%SZ", "clock": "%Y-%m-%dT%H:%M:%S"}
_COLUMNS = {name: kind for name, kind in table.COLUMNS.items() if kind != "bytes"}


def write(items: Iterable[Item], output: Path) -> None:
    for _ in listing(items, output):
        pass


def listing(items: Iterable[Item], output: Path) -> Iterator[Item]:
    """Pass the items on, and write a row for each."""
    with writing_csv(output, list(_COLUMNS)) as write_row:
        for item in items:
            row = table.row(item)
            cells = ((row[name], kind) for name, kind in _COLUMNS.items())
            write_row(cell.strftime(_TIMES[kind]) if cell and kind in _TIMES else cell for cell, kind in cells)
            yield item
