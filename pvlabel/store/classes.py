"""Module classes."""

from dataclasses import dataclass

from pvlabel.store.session import Session


@dataclass(frozen=True)
class ModuleClass:
    id: int
    name: str
    key: str
    """Empty if it has none."""
    description: str
    retired: bool = False
    """A retired class keeps its labels, and is no longer offered, suggested or trained on."""
    merged_into: int | None = None


def every_class(db: Session) -> list[ModuleClass]:
    """Return the classes, with those that were merged into another."""
    return [ModuleClass(**row) for row in db.rows("FROM classes ORDER BY id")]


def all_classes(db: Session) -> list[ModuleClass]:
    """Return the classes that a current label can have."""
    return [item for item in every_class(db) if item.merged_into is None]


def revision(db: Session) -> int:
    """Return a number that grows with each change to the classes."""
    return db.value("SELECT count(*) FROM class_changes")
