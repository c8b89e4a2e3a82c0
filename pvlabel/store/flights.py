"""Flights, and the calibration of their images."""

import json
from collections.abc import Sequence

import pyarrow as pa

from pvlabel.store import counting, images, stamps
from pvlabel.store.images import Image
from pvlabel.store.recall import Recall
from pvlabel.store.session import Row, Session, now


def overview(db: Recall) -> list[Row]:
    """Return each flight with its counts, its range of °C and the corrections in force, newest first."""
    sql = """
        SELECT flight, count(*) AS images, count(frame_id) AS modules, 0 AS labelled, 0 AS masked,
               list_sort(list(DISTINCT unit)) AS units, list_sort(list(DISTINCT reader)) AS readers,
               min(minimum) FILTER (unit = 'celsius') AS min_c, max(maximum) FILTER (unit = 'celsius') AS max_c,
               count(lat) AS with_position, count(irradiance_w_m2) AS with_irradiance,
               min(id) FILTER (reader <> 'picture') AS example,
               count(*) FILTER (unit = 'counts') AS in_counts, list_sort(list(DISTINCT calibration)) AS corrections
        FROM images GROUP BY flight ORDER BY max(id) DESC"""
    rows, answered = db.kept("flights", db.stamp.images, lambda: db.run(sql)).to_pylist(), counting.by_flight(db)
    return [row | answered.get(row["flight"], {}) for row in rows]


def in_counts(db: Session) -> list[Row]:
    """Return, for each reader, how many of its images have no temperatures, in which flights, and one of them."""
    return db.rows(
        """SELECT reader, count(*) AS images, list_sort(list(DISTINCT flight)) AS flights, min(id) AS example
           FROM images WHERE unit = 'counts' GROUP BY reader ORDER BY reader"""
    )


def calibrations(db: Session) -> list[Row]:
    """Return each flight's corrections, with the reader and number of the images that have them."""
    return db.rows("SELECT flight, reader, calibration, count(*) AS images FROM images GROUP BY ALL ORDER BY ALL")


def names(db: Session) -> list[str]:
    return db.column("SELECT DISTINCT flight FROM names ORDER BY flight")


def images_of(db: Session, flight: str) -> list[Image]:
    sql = f"SELECT {images.COLUMNS} FROM images WHERE id IN (SELECT image_id FROM names WHERE flight = ?) ORDER BY id"
    return [Image(**row) for row in db.rows(sql, flight)]


def read_by(db: Session, reader: str) -> list[Image]:
    """Return the reader's frames, without the modules that were cut from them."""
    sql = f"SELECT {images.COLUMNS} FROM images WHERE reader = ? AND frame_id IS NULL ORDER BY id"
    return [Image(**row) for row in db.rows(sql, reader)]


def recalibrate(db: Session, changes: Sequence[Row]) -> None:
    """Store new calibrations with the figures that follow from them. The predictions are then out of date."""
    if not changes:
        return
    table = pa.Table.from_pylist(changes)
    db.run(
        """UPDATE images SET calibration = new.calibration, converted = new.converted, unit = new.unit,
                             minimum = new.minimum, mean = new.mean, maximum = new.maximum
           FROM incoming AS new WHERE images.id = new.id""",
        incoming=table,
    )
    for derived in ("predictions", "module_statistics"):
        db.run(f"DELETE FROM {derived} WHERE image_id IN (SELECT id FROM incoming)", incoming=table)
    stamps.revise(db, stamps.IMAGES)


def note_correction(db: Session, flight: str, correction: Row, author: str) -> None:
    db.run("INSERT INTO corrections VALUES (?, ?, ?, ?)", [flight, json.dumps(correction), author, now()])
