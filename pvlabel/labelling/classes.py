"""Finding a class by the name that someone typed."""

import difflib
import re
from collections.abc import Sequence
from functools import lru_cache

from pvlabel.errors import PvlabelError
from pvlabel.store.classes import ModuleClass


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """Return a name without what varies from writer to writer: case, spaces, hyphens, underscores."""
    return re.sub(r"[\W_]+", "", name.casefold())


class ClassNames:
    def __init__(self, classes: Sequence[ModuleClass]) -> None:
        self._by_name = {plain_name(item.name): item for item in classes}

    def __contains__(self, name: str) -> bool:
        return plain_name(name) in self._by_name

    def find(self, name: str) -> ModuleClass:
        if name in self:
            return self._by_name[plain_name(name)]
        nearest = difflib.get_close_matches(plain_name(name), self._by_name, n=1, cutoff=0.5)
        if nearest:
            raise PvlabelError(f'there is no class "{name}". Did you mean {self._by_name[nearest[0]].name}?')
        known = ", ".join(item.name for item in self._by_name.values())
        raise PvlabelError(f'there is no class "{name}". Use one of: {known}.')
