"""Masks in progress. A draft is no annotation: it is replaced with each stroke, and removed on saving."""

from dataclasses import dataclass

from pvlabel.store.labels import Role
from pvlabel.store.session import Session, now


@dataclass(frozen=True)
class Draft:
    image_id: int
    author: str
    base_png: bytes
    model_id: str | None
    strokes: str
    role: Role
    saw: int


def find(db: Session, image_id: int, author: str) -> Draft | None:
    rows = db.rows("SELECT * EXCLUDE (made_at) FROM drafts WHERE image_id = ? AND author = ?", image_id, author)
    return Draft(**{**rows[0], "role": Role(rows[0]["role"])}) if rows else None


def unfinished(db: Session, author: str) -> list[int]:
    """Return the images that this author left in the middle and has not skipped since, the last one first."""
    return db.column(
        """
        SELECT image_id FROM drafts WHERE author = ? AND NOT EXISTS (
            FROM skips WHERE task = 'mask' AND skips.image_id = drafts.image_id
            AND skips.author = drafts.author AND skips.made_at >= drafts.made_at)
        ORDER BY made_at DESC
        """,
        author,
    )


def drop(db: Session, image_id: int, author: str) -> None:
    db.run("DELETE FROM drafts WHERE image_id = ? AND author = ?", [image_id, author])


def add(db: Session, draft: Draft) -> None:
    db.insert("drafts", [{**vars(draft), "made_at": now()}])
