"""Module classes, the names that they have had, and the log of their changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pvlabel.store.session import Session, now


@dataclass(frozen=True)
class ModuleClass:
    id: int
    name: str
    key: str
    """Empty if it has none. Another class may take the key of one that is not active."""
    description: str
    retired: bool = False
    """A retired class keeps its labels, and is no longer offered, suggested or trained on."""
    merged_into: int | None = None

    @property
    def active(self) -> bool:
        return not self.retired and self.merged_into is None


@dataclass(frozen=True)
class Change:
    class_id: int
    change: str
    """In words."""
    author: str
    made_at: datetime


def every_class(db: Session) -> list[ModuleClass]:
    """Return the classes, with those that were merged into another."""
    rows = db.rows("SELECT id, name, key, description, retired, merged_into FROM classes ORDER BY id")
    return [ModuleClass(**row) for row in rows]


def all_classes(db: Session) -> list[ModuleClass]:
    """Return the classes that a current label can have."""
    return [item for item in every_class(db) if item.merged_into is None]


def active_classes(db: Session) -> list[ModuleClass]:
    """Return the classes that are offered, suggested and trained on."""
    return [item for item in every_class(db) if item.active]


def today(db: Session, class_id: int | None) -> int | None:
    """Return the id that this class counts under."""
    return db.value("SELECT coalesce(merged_into, id) FROM classes WHERE id = ?", class_id)


def add(db: Session, name: str, key: str, description: str) -> ModuleClass:
    item = ModuleClass(db.next_id("classes"), name, key, description)
    db.insert("classes", [vars(item)])
    return item


def update(db: Session, item: ModuleClass) -> None:
    """Store all but where the class is merged, which ``join`` sets. The name that it had stays its own."""
    db.run("DELETE FROM former_names WHERE name = ?", [item.name])
    db.run("INSERT INTO former_names SELECT name, id FROM classes WHERE id = ? AND name <> ?", [item.id, item.name])
    db.run(
        "UPDATE classes SET name = ?, key = ?, description = ?, retired = ? WHERE id = ?",
        [item.name, item.key, item.description, item.retired, item.id],
    )


def join(db: Session, class_id: int, into_id: int | None) -> None:
    """Merge a class into another, or with None undo that. Classes that were merged into it go with it."""
    db.run("UPDATE classes SET joined = ? WHERE id = ?", [into_id, class_id])
    db.run(
        """
        WITH RECURSIVE tree(id, root) AS (
            SELECT id, id FROM classes WHERE joined IS NULL
            UNION ALL SELECT classes.id, root FROM classes JOIN tree ON classes.joined = tree.id
        )
        UPDATE classes SET merged_into = nullif(root, classes.id) FROM tree WHERE tree.id = classes.id
        """
    )


def former_names(db: Session) -> dict[str, int]:
    """Return each name that a class no longer has, with that class's id."""
    return {row["name"]: row["class_id"] for row in db.rows("FROM former_names ORDER BY name")}


def label_counts(db: Session, split: str | None = None) -> dict[int, int]:
    """Return how many current labels each class has, in one split or in all. Classes with none are left out."""
    sql = """SELECT class_id, count(*) AS labels FROM current_labels JOIN images ON images.id = image_id
             WHERE answer = 'class' AND split = coalesce(?, split) GROUP BY class_id"""
    return {row["class_id"]: row["labels"] for row in db.rows(sql, split)}


def labels_to_return(db: Session) -> dict[int, int]:
    """Return how many current labels each merged class would have if its merge were undone."""
    sql = """
        WITH RECURSIVE family(head, id) AS (
            SELECT id, id FROM classes WHERE joined IS NOT NULL
            UNION ALL SELECT head, classes.id FROM classes JOIN family ON classes.joined = family.id
        )
        SELECT head, count(*) AS labels FROM family JOIN labels ON labels.class_id = family.id
        WHERE labels.id IN (SELECT id FROM current_labels) GROUP BY head"""
    return {row["head"]: row["labels"] for row in db.rows(sql)}


def of_labels(db: Session, label_ids: Sequence[int]) -> dict[int, int]:
    """Return the id of the class that each of these labels counts under today."""
    sql = """SELECT labels.id, coalesce(merged_into, class_id) AS class_id
             FROM labels JOIN classes ON classes.id = class_id WHERE labels.id IN (SELECT key FROM incoming)"""
    return {row["id"]: row["class_id"] for row in db.rows_for(sql, label_ids)}


def log(db: Session, class_id: int, change: str, by: str) -> None:
    db.insert("class_changes", [{"id": db.next_id("class_changes"), **vars(Change(class_id, change, by, now()))}])


def changes(db: Session) -> list[Change]:
    """Return every change, newest first."""
    return [Change(**row) for row in db.rows("SELECT * EXCLUDE (id) FROM class_changes ORDER BY id DESC")]


def revision(db: Session) -> int:
    """Return a number that grows with each change to the classes."""
    return db.value("SELECT count(*) FROM class_changes")
