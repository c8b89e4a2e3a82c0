"""Migrations: the numbered files in ``migrations/``, each applied once and in one transaction."""

from pathlib import Path

import duckdb

from pvlabel.errors import PvlabelError

MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("[0-9]*.sql"))


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Bring a database, an empty one included, up to this version's schema."""
    connection.execute("CREATE TABLE IF NOT EXISTS schema_versions (version INTEGER PRIMARY KEY)")
    [(current,)] = connection.execute("SELECT coalesce(max(version), 0) FROM schema_versions").fetchall()
    if current > len(MIGRATIONS):
        raise PvlabelError(
            f"A newer pvlabel made this workspace (format {current}; this one reads up to "
            f"{len(MIGRATIONS)}). Upgrade pvlabel to open it."
        )
    for version, script in enumerate(MIGRATIONS[current:], start=current + 1):
        connection.begin()
        connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("INSERT INTO schema_versions VALUES (?)", [version])
        connection.commit()
