"""The dataset as one Parquet table, with each mask as a PNG in its row."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from pvlabel.exchange import table
from pvlabel.exchange.item import Item
from pvlabel.files import replacing

_GROUP = 5000
_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "flag": pa.bool_(),
    "utc": pa.timestamp("us", "UTC"),
    "clock": pa.timestamp("us"),
    "bytes": pa.binary(),
}
_SCHEMA = pa.schema([(name, _TYPES[kind]) for name, kind in table.COLUMNS.items()])


def write(items: Iterable[Item], output: Path) -> None:
    rows = map(table.row, items)
    with replacing(output) as draft, parquet.ParquetWriter(draft, _SCHEMA) as writer:
        while group := list(islice(rows, _GROUP)):
            writer.write_table(pa.Table.from_pylist(group, _SCHEMA))
