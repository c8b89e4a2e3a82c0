"""The DuckDB file, which only one process may have open.

The app holds the file for as long as it runs, and relays the sessions of other processes. With no
app, a process opens the file for one session at a time. So a long command never keeps the app from
starting, and carries on through the app once it has.
"""

import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.files import write_private
from pvlabel.store import relay, schema
from pvlabel.store.held_file import HeldFile
from pvlabel.store.session import LocalSession, Session

_WAIT_S = 60


class Database:
    def __init__(self, path: Path, local: Path, secret: bytes) -> None:
        self._path, self._secret = path, secret
        self._lock_path, self._port_path = local / "database.lock", local / "relay.port"
        self._held: HeldFile | None = None
        self._writing = threading.Lock()

    def read(self) -> AbstractContextManager[Session]:
        """Open a session. Keep it short, and do not open another inside it."""
        return self._session(writing=False)

    def write(self) -> AbstractContextManager[Session]:
        """Open a transaction, which commits when the block ends well. One runs at a time."""
        return self._session(writing=True)

    def copy_unless_served(self, target: Path) -> bool:
        """Copy the file itself, which keeps others waiting least. Return False if the app holds it."""
        if self._held is not None:
            return False
        if not isinstance(way_in := self._way_in(), FileLock):
            way_in.close()
            return False
        try:
            shutil.copyfile(self._path, target)
            if schema.log_of(self._path).exists():
                shutil.copyfile(schema.log_of(self._path), schema.log_of(target))
        finally:
            way_in.release()
        return True

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Keep the file open, and relay the sessions of other processes."""
        way_in = self._way_in()
        if not isinstance(way_in, FileLock):
            way_in.close()
            raise PvlabelError(f"{self._path.parent} is already being served. Use that app, or stop it first.")
        with self._opened(way_in) as self._held:
            server = relay.RelayServer(self._secret, self._session)
            try:
                write_private(self._port_path, str(server.port).encode())
                yield
            finally:
                self._port_path.unlink(missing_ok=True)
                server.close()
                self._held = None

    @contextmanager
    def _session(self, writing: bool) -> Iterator[Session]:
        try:
            if (held := self._held) is not None:
                with held.connection() as connection, self._on(connection, writing) as session:
                    yield session
            elif isinstance(way_in := self._way_in(), FileLock):
                with self._opened(way_in) as file, file.connection() as opened, self._on(opened, writing) as session:
                    yield session
            else:
                with relay.remote_session(way_in, writing) as session:
                    yield session
        except duckdb.Error as error:
            raise self._explained(error) from error

    def _explained(self, error: duckdb.Error) -> PvlabelError:
        if isinstance(error, duckdb.OperationalError | duckdb.FatalException) and means_disk_full(error):
            return DiskFull.at(self._path.parent)
        return PvlabelError(f"{self._path}: the database reports: {error}")

    @contextmanager
    def _on(self, connection: duckdb.DuckDBPyConnection, writing: bool) -> Iterator[Session]:
        with connection.cursor() as cursor:
            if not writing:
                yield LocalSession(cursor)
                return
            with self._writing:
                cursor.begin()
                try:
                    yield LocalSession(cursor)
                except BaseException:
                    with suppress(duckdb.Error):  # It must not hide the cause.
                        cursor.rollback()
                    raise
                cursor.commit()

    def _way_in(self) -> FileLock | Connection:
        """Wait for the lock on the file, or for a line to the app that has it."""
        deadline = time.monotonic() + _WAIT_S
        lock = FileLock(self._lock_path, thread_local=False)
        while time.monotonic() < deadline:
            try:
                lock.acquire(blocking=False)
            except Timeout:
                if line := self._call_app():
                    return line
                time.sleep(0.01)
            else:
                self._port_path.unlink(missing_ok=True)  # Left by an app that was killed.
                return lock
        raise PvlabelError(f"{self._path}: another pvlabel process has it and does not answer. Stop that one.")

    def _call_app(self) -> Connection | None:
        try:
            return relay.connect(int(self._port_path.read_text()), self._secret)
        except FileNotFoundError:
            return None

    @contextmanager
    def _opened(self, lock: FileLock) -> Iterator[HeldFile]:
        try:
            with closing(HeldFile(self._path)) as file:
                yield file
        except duckdb.Error as error:
            raise self._explained(error) from error
        finally:
            lock.release()
