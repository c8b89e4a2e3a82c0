"""Orthomosaics, and the visible-light ones that lie on them."""

from dataclasses import dataclass

from pvlabel.store.session import Row, Session, now


@dataclass(frozen=True)
class StoredMosaic:
    id: int
    original: str
    flight: str
    file: str
    width: int
    height: int
    unit: str
    calibration: str
    crs: str
    transform: list[float]


@dataclass(frozen=True)
class Alignment:
    mosaic_id: int
    original: str
    file: str
    width: int
    height: int
    pairs: list[float]
    transform: list[float]


def every(db: Session) -> list[StoredMosaic]:
    """Return the mosaics, newest first. A flight's correction reaches their modules, and they follow those."""
    rows = db.rows(
        """SELECT mosaics.* EXCLUDE (imported_at)
                  REPLACE (coalesce(latest.unit, mosaics.unit) AS unit,
                           coalesce(latest.calibration, mosaics.calibration) AS calibration)
           FROM mosaics
           LEFT JOIN (SELECT mosaic_id, max(image_id) AS image_id FROM placements GROUP BY ALL)
               ON mosaic_id = mosaics.id
           LEFT JOIN images AS latest ON latest.id = image_id ORDER BY mosaics.id DESC"""
    )
    return [StoredMosaic(**row) for row in rows]


def keep(db: Session, row: Row) -> int:
    """Store a mosaic, or give a known one this calibration and georeference. Return its id."""
    if (known := db.value("SELECT id FROM mosaics WHERE original[:64] = ?", row["original"][:64])) is None:
        db.insert("mosaics", [row | {"id": (known := db.next_id("mosaics")), "imported_at": now()}])
    sql = "UPDATE mosaics SET unit = ?, calibration = ?, crs = ?, transform = ? WHERE id = ?"
    db.run(sql, [*(row[key] for key in ("unit", "calibration", "crs", "transform")), known])
    return known


def alignments(db: Session) -> dict[int, Alignment]:
    rows = db.rows("SELECT * EXCLUDE (id, author, made_at) FROM alignments ORDER BY id")
    return {row["mosaic_id"]: Alignment(**row) for row in rows}


def align(db: Session, alignment: Alignment, author: str) -> None:
    """Store an alignment. The modules that an earlier one paired are paired no longer."""
    db.insert("alignments", [{"id": db.next_id("alignments"), "author": author, "made_at": now(), **vars(alignment)}])
    db.run("UPDATE placements SET visible_corners = NULL WHERE mosaic_id = ?", [alignment.mosaic_id])
