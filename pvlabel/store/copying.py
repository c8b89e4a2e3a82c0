"""A consistent copy of the database, whoever has it open, and work on such a copy."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pvlabel.errors import PvlabelError
from pvlabel.reporting import Progress
from pvlabel.store import schema
from pvlabel.store.database import Database
from pvlabel.store.session import LocalSession, Session

_PAGE_BYTES = 16 * 2**20
_BLOCK_ROWS = 64
_CELL_BYTES = 16
_LENGTHS = {"BLOB": "octet_length", "VARCHAR": "strlen"}


@contextmanager
def aside(path: Path, read_only: bool = False) -> Iterator[Session]:
    """Open a file that no other process uses: at today's format, or read-only at the one that it has."""
    try:
        with schema.connect(path, read_only) as connection:
            if not read_only:
                schema.migrate(connection, path.parent)
            yield LocalSession(connection)
            if not read_only:
                connection.execute("CHECKPOINT")  # Closing does it too, but keeps quiet about a full disk.
    except duckdb.Error as error:
        raise PvlabelError(f"{path}: the database reports: {error}") from error


def copy_database(database: Database, target: Path, progress: Progress) -> None:
    """Write a new file that holds every table as it was at one moment. Writers do not wait for it."""
    if database.copy_unless_served(target):
        with aside(target):
            return
    with aside(target) as copy, database.read() as db:
        db.run("BEGIN")  # From here on this session sees no later commit.
        sizes, known, done = row_counts(db), _tables(copy), 0
        for table, definition in _tables(db).items():
            copy.run(f"DELETE FROM {table}" if table in known else definition)
            for first, last in _pages(db, table) if sizes[table] else ():
                page = db.run(f"FROM {table} WHERE rowid BETWEEN {first} AND {last}")
                copy.run(f"INSERT INTO {table} BY NAME FROM incoming", incoming=page)
                progress("Copying the database", done := done + len(page), sum(sizes.values()))
        if row_counts(copy) != sizes:
            raise PvlabelError("The copy of the database came out with other rows than it has. Back up again.")


def row_counts(db: Session) -> dict[str, int]:
    return {table: db.value(f"SELECT count(*) FROM {table}") for table in _tables(db)}


def has_data(path: Path) -> bool:
    """Return whether a database of any format has more rows than the migrations put there. It stays as it is."""
    with schema.connect(":memory:") as connection:
        schema.migrate(connection)
        fresh = row_counts(LocalSession(connection))
    with aside(path, read_only=True) as db:
        return any(rows > fresh.get(table, 0) for table, rows in row_counts(db).items())


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _tables(db: Session) -> dict[str, str]:
    """Return each table's quoted name and its definition."""
    rows = db.rows("SELECT table_name, sql FROM duckdb_tables() WHERE NOT temporary ORDER BY table_oid")
    return {quoted(row["table_name"]): row["sql"] for row in rows}


def _pages(db: Session, table: str) -> Iterator[tuple[int, int]]:
    """Yield ranges of row ids of about one size in bytes. A row with a mask can be a thousand times its neighbour."""
    cells = [
        f"coalesce({_LENGTHS[kind]}({quoted(name)}), 0)" if kind in _LENGTHS else str(_CELL_BYTES)
        for name, kind, *_ in map(dict.values, db.rows(f"DESCRIBE {table}"))
    ]
    blocks = db.run(
        f"SELECT rowid // {_BLOCK_ROWS}, sum({' + '.join(cells)})::BIGINT FROM {table} GROUP BY 1 ORDER BY 1"
    )
    first, size = 0, 0
    for place, (block, more) in enumerate(zip(*(column.to_pylist() for column in blocks.columns), strict=True), 1):
        if (size := size + more) >= _PAGE_BYTES or place == len(blocks):
            yield first, (block + 1) * _BLOCK_ROWS - 1
            first, size = (block + 1) * _BLOCK_ROWS, 0
