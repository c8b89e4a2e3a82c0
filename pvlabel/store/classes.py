"""Module classes."""

from dataclasses import dataclass

from pvlabel.store.session import Session


@dataclass(frozen=True)
class ModuleClass:
    id: int
    name: str
    key: str
    description: str


def all_classes(db: Session) -> list[ModuleClass]:
    return [ModuleClass(**row) for row in db.rows("SELECT id, name, key, description FROM classes ORDER BY id")]
