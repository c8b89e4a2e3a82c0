"""The app's open database. DuckDB gives up a file whose checkpoint has failed, as on a full disk: it is opened anew."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pvlabel.errors import PvlabelError
from pvlabel.store import schema

_WAIT_S = 10


class HeldFile:
    def __init__(self, path: Path) -> None:
        self._path, self._connection = path, schema.open_current(path)
        self._sessions, self._given_up = 0, False
        self._changed = threading.Condition()

    @contextmanager
    def connection(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._changed:
            if not self._changed.wait_for(lambda: not (self._given_up and self._sessions), _WAIT_S):
                raise PvlabelError(f"{self._path} is being opened again after a failed write. Try again in a moment.")
            if self._given_up:
                self._connection.close()
                self._connection, self._given_up = schema.open_current(self._path), False
            self._sessions += 1
        try:
            yield self._connection
        except duckdb.Error as error:
            self._given_up |= isinstance(error, duckdb.FatalException | duckdb.InternalException)
            raise
        finally:
            with self._changed:
                self._sessions -= 1
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._given_up = False  # A latecomer must not open it again.
            self._connection.close()
