"""The labels and masks that are not their image's current one. The ``current_`` views are the rest.

Few images have more than one answer, so the lists are short, and leaving them out is far quicker than ranking
every image's answers in each query. Whatever appends to ``labels`` or ``masks`` calls this in the same transaction.
"""

import pyarrow as pa

from pvlabel.store.session import Session

# A review beats a first answer, which beats a second opinion. Among equals the last holds.
_BEHIND = "row_number() OVER (PARTITION BY image_id ORDER BY undone, role <> 'review', role <> 'first', id DESC) > 1"


def settle_labels(db: Session, first_id: int) -> None:
    """Rank again the labels of the images that the labels from this id on bear on."""
    given = f"""
        SELECT id, image_id, role,
            coalesce(event_id IN (SELECT undoes FROM labels WHERE undoes NOTNULL), false) AS undone
        FROM labels WHERE answer <> 'undo' AND image_id IN ({touched("$1 - 1")})"""
    _store(
        db,
        "displaced_labels",
        db.run(f"SELECT id, image_id, undone FROM ({given}) QUALIFY undone OR {_BEHIND}", [first_id]),
    )


def settle_masks(db: Session, first_id: int) -> None:
    given = """SELECT id, image_id, role, false AS undone FROM masks
               WHERE image_id IN (SELECT image_id FROM masks WHERE id >= $1)"""
    _store(db, "displaced_masks", db.run(f"SELECT id, image_id FROM ({given}) QUALIFY {_BEHIND}", [first_id]))


def touched(after_id: str) -> str:
    """Return a query for the images whose answers have changed since this label. An undo may name another image."""
    return f"""SELECT image_id FROM labels WHERE id > {after_id} UNION ALL
               SELECT image_id FROM labels WHERE event_id IN (SELECT undoes FROM labels WHERE id > {after_id})"""


def _store(db: Session, table: str, rows: pa.Table) -> None:
    if len(rows):  # An image that has had a displaced answer always has one.
        db.run(f"DELETE FROM {table} WHERE image_id IN (SELECT image_id FROM incoming)", incoming=rows)
        db.run(f"INSERT INTO {table} BY NAME FROM incoming", incoming=rows)
