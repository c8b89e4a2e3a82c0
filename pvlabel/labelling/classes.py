"""Finding a class by the name that someone typed, or that a bundle or an old table has for it."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from pvlabel.errors import PvlabelError
from pvlabel.store.classes import ModuleClass, every_class, former_names
from pvlabel.store.session import Session


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """Return a name without what varies from writer to writer: case, spaces, hyphens, underscores."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", name).casefold())


class ClassNames:
    """Every name that a class has or has had."""

    def __init__(self, classes: Sequence[ModuleClass], former: Mapping[str, int] | None = None) -> None:
        self.by_id = {item.id: item for item in classes}
        self.active = [item for item in classes if item.active]
        self._spelt = {**(former or {}), **{item.name: item.id for item in classes}}
        self._by_name = {plain_name(name): self.by_id[class_id] for name, class_id in self._spelt.items()}

    def __contains__(self, name: str) -> bool:
        return plain_name(name) in self._by_name

    def find(self, name: str) -> ModuleClass:
        """Return the class that labels of this name count under today."""
        return self._today(self.owner(name))

    def owner(self, name: str) -> ModuleClass:
        """Return the class that has or had this name, even if it is merged into another."""
        if name in self:
            return self._by_name[plain_name(name)]
        nearest = difflib.get_close_matches(plain_name(name), self._by_name, n=1, cutoff=0.5)
        if nearest:
            meant = self._today(self._by_name[nearest[0]])
            raise PvlabelError(f'there is no class "{name}". Did you mean {meant.name}?')
        known = ", ".join(item.name for item in self.active)
        raise PvlabelError(f'there is no class "{name}". Use one of: {known}.')

    def former(self, item: ModuleClass) -> list[str]:
        return [name for name, class_id in self._spelt.items() if class_id == item.id and name != item.name]

    def meanings(self) -> dict[str, str]:
        """Return today's name for each name, as it was spelt, that stands for an active class."""
        return {name: item.name for name in self._spelt if (item := self.find(name)).active}

    def _today(self, item: ModuleClass) -> ModuleClass:
        return self.by_id[item.merged_into or item.id]


def class_names(db: Session) -> ClassNames:
    # Read in this order, a rename in between loses no name, and every former name has its class.
    classes = every_class(db)
    known = {item.id for item in classes}
    return ClassNames(classes, {name: class_id for name, class_id in former_names(db).items() if class_id in known})
