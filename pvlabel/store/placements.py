"""Where modules stand in their orthomosaics and frames."""

from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from pvlabel.limits import LARGEST_LONE_MODULE_PX
from pvlabel.store import stamps
from pvlabel.store.recall import Recall
from pvlabel.store.session import Row, Session

PLACED = """(
    SELECT images.id, coalesce('mosaic-' || mosaic_id, 'frame-' || frame_id) AS scene, mosaic_id,
           coalesce(corners, flatten(outline::DOUBLE[][])) AS corners, ground, visible_corners,
           table_number, table_row, table_column,
           coalesce(by_hand, true) AS by_hand, coalesce(superseded, false) AS superseded,
           images.id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable') AS usable
    FROM images LEFT JOIN placements ON image_id = images.id WHERE mosaic_id IS NOT NULL OR frame_id IS NOT NULL
)"""
_FRAMES = f"""SELECT id, flight, file, width, height, unit FROM images
    WHERE frame_id IS NULL AND id NOT IN (SELECT image_id FROM placements) AND {{only}}
      AND (greatest(width, height) > {LARGEST_LONE_MODULE_PX} OR id IN (SELECT frame_id FROM images WHERE {{its}}))"""


def frames(db: Recall) -> list[Row]:
    """Return the images that modules can be found in."""
    sql = _FRAMES.format(only="true", its="true") + " ORDER BY flight, file"
    return db.kept("frames", db.stamp.images, lambda: db.rows(sql))


def frame(db: Session, image_id: int) -> Row | None:
    return next(iter(db.rows(_FRAMES.format(only="id = $1", its="frame_id = $1"), image_id)), None)


def counts(db: Recall) -> dict[str, int]:
    """Return how many usable modules each scene has, leaving out those with none."""
    sizes = f"SELECT scene, count(*) AS modules FROM {PLACED} GROUP BY scene"
    every = db.kept(
        "scenes", db.stamp.images, lambda: Counter({row["scene"]: row["modules"] for row in db.rows(sizes)})
    )
    unusable = """SELECT image_id, coalesce('mosaic-' || mosaic_id, 'frame-' || frame_id) AS scene
                  FROM (FROM current_labels WHERE answer = 'unusable' AND {only})
                  JOIN images ON images.id = image_id LEFT JOIN placements USING (image_id)"""
    return dict(every - Counter(db.following(db.stamp.images, unusable)["scene"].to_pylist()))


def of_scenes(db: Session, scenes: Sequence[str]) -> pa.Table:
    """Return as ``key`` the ids of these scenes' modules, far sooner than their ``scene`` could be compared."""
    sql = """
        WITH asked AS (SELECT scene, TRY_CAST(split_part(scene, '-', 2) AS BIGINT) AS number
                       FROM (SELECT unnest(?::VARCHAR[]) AS scene))
        SELECT image_id AS key FROM placements WHERE mosaic_id IN (SELECT number FROM asked WHERE scene LIKE 'mosaic%')
        UNION ALL SELECT id FROM images WHERE frame_id IN (SELECT number FROM asked WHERE scene LIKE 'frame%')"""
    return db.run(sql, [list(scenes)])


def in_scene(db: Session, scene: str) -> list[Row]:
    """Return every outline that the scene has had, and whether someone has ``worked`` on its module."""
    return db.rows(
        f"""SELECT *, id IN (SELECT image_id FROM standing_labels WHERE source <> 'outline'
                             UNION SELECT image_id FROM masks UNION SELECT image_id FROM drafts) AS worked
            FROM {PLACED} WHERE scene = ? ORDER BY id""",
        scene,
    )


def of(db: Session, image_ids: Sequence[int]) -> dict[int, Row]:
    return {row["id"]: row for row in db.rows_for(f"FROM {PLACED} WHERE id IN (SELECT key FROM incoming)", image_ids)}


def in_mosaics(db: Session, image_ids: Sequence[int]) -> dict[int, Row]:
    """Return what a labelling screen needs of those of these images that come from a mosaic."""
    rows = db.rows_for(
        """SELECT image_id, mosaic_id, corners, visible_corners, mosaics.file
           FROM placements JOIN mosaics ON mosaics.id = mosaic_id WHERE image_id IN (SELECT key FROM incoming)""",
        image_ids,
    )
    return {row["image_id"]: row for row in rows}


def in_visible_light(db: Session, image_ids: Sequence[int]) -> set[int]:
    """Return those of these modules whose mosaic has a visible-light one, or whose frame has a photo."""
    rows = db.rows_for(
        """SELECT id FROM images WHERE id IN (SELECT key FROM incoming) AND (
               frame_id IN (SELECT image_id FROM photos)
               OR id IN (SELECT image_id FROM placements WHERE mosaic_id IN (SELECT mosaic_id FROM alignments)))""",
        image_ids,
    )
    return {row["id"] for row in rows}


def add(db: Session, rows: Sequence[Row]) -> None:
    db.insert("placements", rows)


def change(db: Session, rows: Sequence[Row]) -> None:
    """Give the modules with these ``id``s the rows' other columns. One cut on the Masks page gets its row first."""
    if not rows:
        return
    table = pa.Table.from_pylist(rows)
    db.run(
        f"""INSERT INTO placements BY NAME SELECT id AS image_id, corners, by_hand, superseded FROM {PLACED}
            WHERE id IN (SELECT id FROM incoming) AND id NOT IN (SELECT image_id FROM placements)""",
        incoming=table,
    )
    columns = ", ".join(f"{name} = new.{name}" for name in table.column_names if name != "id")
    db.run(f"UPDATE placements SET {columns} FROM incoming AS new WHERE image_id = new.id", incoming=table)
    stamps.revise(db, stamps.IMAGES)


def set_positions(db: Session, rows: Sequence[Row]) -> None:
    if rows:
        sql = "UPDATE images SET lat = new.lat, lon = new.lon FROM incoming AS new WHERE images.id = new.id"
        db.run(sql, incoming=pa.Table.from_pylist(rows))
        stamps.revise(db, stamps.IMAGES)


def paired(db: Session, mosaic_id: int) -> int:
    return db.value(f"SELECT count(visible_corners) FROM {PLACED} WHERE mosaic_id = ? AND usable", mosaic_id)
