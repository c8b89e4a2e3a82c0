"""The dataset as one CSV table, which ``pvlabel label`` reads back."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pvlabel.exchange import table
from pvlabel.exchange.item import Item
from pvlabel.exchange.text import writing_csv

_TIMES = {"utc": "%Y-%m-%dT%H:%M:%SZ", "clock": "%Y-%m-%dT%H:%M:%S"}


def write(items: Iterable[Item], output: Path) -> None:
    for _ in listing(items, output):
        pass


def listing(items: Iterable[Item], output: Path) -> Iterator[Item]:
    """Pass the items on, and write a row for each."""
    with writing_csv(output, list(table.COLUMNS)) as write_row:
        for item in items:
            cells = zip(table.row(item).values(), table.COLUMNS.values(), strict=True)
            write_row(cell.strftime(_TIMES[kind]) if cell and kind in _TIMES else cell for cell, kind in cells)
            yield item
