"""Which files the database counts on, and which model versions it can do without."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa

from pvlabel.store import stamps
from pvlabel.store.copying import quoted
from pvlabel.store.session import Row, Session, now

_ONLY_DESCRIBE_A_MODEL = ("bundle_files", "decisions", "predictions", "runs", "trials")
_NAMES_OF_FILES = """names ANTI JOIN (SELECT id FROM images WHERE frame_id IS NOT NULL) AS cut
    ON cut.id = names.image_id AND strlen(names.original) = 64"""
"""A module that was cut from a frame is named by a bare digest, and has no file of its own."""


def _tables_with(db: Session, column: str) -> list[str]:
    sql = """SELECT table_name FROM duckdb_columns() JOIN duckdb_tables() USING (table_oid, table_name)
             WHERE column_name = ? ORDER BY table_oid"""
    return db.column(sql, column)


def originals(db: Session) -> pa.ChunkedArray:
    """Return the sorted names in every table's column ``original``."""
    tables = [_NAMES_OF_FILES if table == "names" else quoted(table) for table in _tables_with(db, "original")]
    parts = " UNION ALL ".join(f"SELECT original FROM {table}" for table in tables)
    return db.run(f"SELECT DISTINCT original FROM ({parts}) WHERE original IS NOT NULL ORDER BY 1").column(0)


def owners(db: Session, names: Sequence[str]) -> dict[str, Row]:
    """Return for each of these originals what it is (``kind``), and the ``flight`` and ``file`` that it came as."""
    sql = """
        SELECT DISTINCT ON (original) * FROM (
            SELECT original, CASE WHEN id IN (SELECT image_id FROM placements WHERE mosaic_id IS NOT NULL)
                THEN 'module' ELSE 'image' END AS kind, flight, file, (outline IS NOT NULL)::INT AS place FROM images
            UNION ALL SELECT original, 'image', flight, file, 2 FROM names
            UNION ALL SELECT original, 'orthomosaic', flight, file, 0 FROM mosaics
            UNION ALL SELECT original, 'visible orthomosaic', NULL, file, 0 FROM alignments
            UNION ALL SELECT original, 'photo', NULL, file, 0 FROM photos
            UNION ALL SELECT original, 'log', NULL, strftime(min(logged_at), '%Y-%m-%d'), 0 FROM conditions GROUP BY 1
        ) WHERE original IN (SELECT key FROM incoming) ORDER BY original, place, file"""
    return {row["original"]: row for row in db.rows_for(sql, names)}


def converted(db: Session) -> pa.Table:
    """Return each converted file, with the frame that it belongs to and that frame's figures."""
    return db.run(
        """SELECT converted, flight, file, minimum, mean, maximum FROM images
           WHERE converted IS NOT NULL AND outline IS NULL ORDER BY converted"""
    )


def run_ids(db: Session, ended_by: datetime | None = None) -> list[str]:
    return db.column("SELECT id FROM runs WHERE $1::TIMESTAMP IS NULL OR finished_at <= $1 ORDER BY number", ended_by)


def models_in_use(db: Session) -> set[str]:
    """Return the versions that were ever deployed, that a going run has to do with, or that any annotation names."""
    tables = [table for table in _tables_with(db, "model_id") if table not in _ONLY_DESCRIBE_A_MODEL]
    parts = [f"SELECT model_id FROM {quoted(table)}" for table in tables] + [
        "SELECT model_id FROM decisions WHERE deploy",
        "SELECT parent_id FROM runs WHERE finished_at IS NULL",
        "SELECT id FROM models WHERE run_id IN (SELECT id FROM runs WHERE finished_at IS NULL)",
    ]
    return set(db.column(" UNION ".join(parts))) - {None}


def clear_model(db: Session, model_id: str) -> None:
    """Keep a version's row, so that its number is not given again and its run's record stays whole."""
    db.run("UPDATE models SET cleared_at = ? WHERE id = ?", [now(), model_id])
    for table in ("predictions", "bundle_files"):
        db.run(f"DELETE FROM {table} WHERE model_id = ?", [model_id])
    stamps.revise(db, model_id)
