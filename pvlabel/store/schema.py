"""Opening a database file at today's format. Each numbered file in ``migrations/`` is applied once, whole or not."""

import logging
import os
import shutil
from pathlib import Path

import duckdb

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.files import replacing
from pvlabel.reporting import sized
from pvlabel.store import digests
from pvlabel.store.session import LocalSession, Session, now

MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("[0-9]*.sql"))
BACKUPS = "backups"
"""The folder, beside the database, that holds it as it was before each migration."""

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    # It would otherwise cache the file in most of the machine's memory. Each thread needs a share of the limit.
    "memory_limit": "800MB",
    "threads": min(os.cpu_count() or 1, 4),
}


class TooNew(PvlabelError):
    """A later version of pvlabel wrote this."""


def refuse_newer(found: int, what: Path) -> None:
    if found > len(MIGRATIONS):
        raise TooNew(
            f"{what}: a newer pvlabel made it (format {found}; this one reads up to {len(MIGRATIONS)}). "
            "Upgrade pvlabel to open it."
        )


def format_of(db: Session) -> int:
    """Return how many migrations a database has had."""
    return db.value("SELECT coalesce(max(version), 0) FROM schema_versions")


def log_of(path: Path) -> Path:
    """Return the file in which DuckDB keeps the commits that are not yet in the database's own."""
    return path.with_name(path.name + ".wal")


def connect(path: Path | str, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Open a file as it is."""
    try:
        return duckdb.connect(path, read_only=read_only, config=_CONFIG)
    except duckdb.Error as error:
        if means_disk_full(error):
            raise DiskFull.at(path) from error
        if "newer version of DuckDB" in str(error):
            raise TooNew(f"{path}: a newer pvlabel made it, with a newer DuckDB. Upgrade both to open it.") from error
        raise PvlabelError(
            f"{path} cannot be opened: {error}. Close any other program that has it open. "
            "If it is damaged, restore a backup into a new folder."
        ) from error


def open_current(path: Path) -> duckdb.DuckDBPyConnection:
    """Open a workspace's database. An older one is copied and then migrated, and a newer one is left as it is."""
    if not path.exists():
        with replacing(path) as draft:  # DuckDB never opens a file whose header it was kept from finishing.
            connect(draft).close()
    if log_of(path).exists():  # Opening it for writing would fold the log in.
        with connect(path, read_only=True) as connection:
            refuse_newer(_format(connection), path.parent)
    connection = connect(path)
    try:
        if 0 < (found := _format(connection)) < len(MIGRATIONS):
            connection.execute("CHECKPOINT")
            connection.close()  # Windows lets nobody read a file that DuckDB has open.
            _keep_copy(path, found)
            connection = connect(path)
        if found != len(MIGRATIONS):
            migrate(connection, path.parent)
    except BaseException:
        connection.close()
        raise
    return connection


def migrate(connection: duckdb.DuckDBPyConnection, root: Path | None = None) -> None:
    """Bring a database, an empty one included, up to today's format. ``root`` is its workspace, if it has one."""
    refuse_newer(current := _format(connection), root or Path())
    connection.execute("CREATE TABLE IF NOT EXISTS schema_versions (version INTEGER PRIMARY KEY)")
    for version, script in enumerate(MIGRATIONS[current:], start=current + 1):
        connection.begin()
        connection.execute(script.read_text(encoding="utf-8"))
        if script.stem.endswith("_upkeep") and root is not None:  # What SQL cannot do: read the bundles so far.
            for model_id in (db := LocalSession(connection)).column("SELECT id FROM models"):
                digests.record(db, model_id, root / "models" / model_id)
        connection.execute("INSERT INTO schema_versions VALUES (?)", [version])
        connection.commit()


def _format(connection: duckdb.DuckDBPyConnection) -> int:
    try:
        return format_of(LocalSession(connection))
    except duckdb.CatalogException:
        return 0


def _keep_copy(path: Path, found: int) -> None:
    """A migration changes nothing but the database, so a copy of that is enough to go back."""
    copy = path.parent / BACKUPS / f"format-{found}-{now():%Y%m%d-%H%M%S}.duckdb"
    try:
        with replacing(copy) as draft:
            draft.touch(0o600)
            shutil.copyfile(path, draft)
    except OSError as error:
        raise PvlabelError(
            f"{path.parent} has to be upgraded, and its database could not be copied first: {error.strerror}. "
            f"It is unchanged. Make room for {sized(path.stat().st_size)} in {copy.parent}, and try again."
        ) from error
    logging.getLogger(__name__).warning(
        "Upgrading the workspace from format %d to %d. Its database as it was is kept in %s.",
        found,
        len(MIGRATIONS),
        copy,
    )
