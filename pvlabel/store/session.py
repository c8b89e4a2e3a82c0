"""What the store's modules run their SQL on, wherever the file is open."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import duckdb
import pyarrow as pa

Row = dict[str, Any]

_ROWS_AT_ONCE = 2000


def now() -> datetime:
    """Return the time as the store keeps it: UTC, with no zone attached."""
    return datetime.now(UTC).replace(tzinfo=None)


def rows_of(table: pa.Table) -> Iterator[Row]:
    return (row for part in table.to_batches(_ROWS_AT_ONCE) for row in part.to_pylist())


class Session(ABC):
    @abstractmethod
    def run(self, sql: str, parameters: Sequence[Any] = (), incoming: pa.Table | None = None) -> pa.Table:
        """Run one statement, in which ``incoming`` can be read as a table of that name."""

    def rows(self, sql: str, *parameters: Any) -> list[Row]:
        return self.run(sql, parameters).to_pylist()

    def each_row(self, sql: str, *parameters: Any) -> Iterator[Row]:
        """Run a query now, and keep its answer in columns: rows take ten times the memory. They outlast the session."""
        return rows_of(self.run(sql, parameters))

    def column(self, sql: str, *parameters: Any) -> list[Any]:
        return self.run(sql, parameters).column(0).to_pylist()

    def value(self, sql: str, *parameters: Any) -> Any:
        """Return the first cell of the answer, or None if it has no row."""
        return next(iter(self.column(sql, *parameters)), None)

    def rows_for(self, sql: str, keys: Sequence[Any]) -> list[Row]:
        """Run a query that reads many keys as the column ``incoming.key``."""
        return self.run(sql, incoming=pa.table({"key": keys})).to_pylist() if keys else []

    def insert(self, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.run(f"INSERT INTO {table} BY NAME FROM incoming", incoming=pa.Table.from_pylist(rows))

    def next_id(self, table: str) -> int:
        """Return the next free id. It is safe because one writer runs at a time."""
        return self.value(f"SELECT coalesce(max(id), 0) + 1 FROM {table}")


class LocalSession(Session):
    def __init__(self, cursor: duckdb.DuckDBPyConnection) -> None:
        self._cursor = cursor

    def run(self, sql: str, parameters: Sequence[Any] = (), incoming: pa.Table | None = None) -> pa.Table:
        if incoming is not None:
            self._cursor.register("incoming", incoming)
        return self._cursor.sql(sql, params=list(parameters)).to_arrow_table()
