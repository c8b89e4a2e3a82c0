"""Finding the one image that a path in a table means."""

import difflib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath

from pvlabel.errors import PvlabelError
from pvlabel.exchange.paths import path_parts
from pvlabel.store.images import Name

_MOST_HINTS = 20
"""Looking for the nearest name reads them all, so a table full of misses gets only a few hints."""


@dataclass(frozen=True)
class Match:
    name: Name
    parts: int
    """How many of the path's last parts agree."""

    @property
    def by_flight(self) -> bool:
        """Whether the path named the image's flight too."""
        return self.parts > len(path_parts(self.name.file))


def _folded(path: str) -> tuple[str, ...]:
    return path_parts(path.casefold())


class NameIndex:
    """A path matches an image when the shorter of the two is how the other ends.

    The image's flight counts as the first part of its path, which tells reused file names apart.
    A path that names one flight never matches an image of another. One with no extension matches any.
    """

    def __init__(self, names: Iterable[Name]) -> None:
        self._by_last: dict[str, list[Name]] = defaultdict(list)
        self._by_stem: dict[str, list[Name]] = defaultdict(list)
        self._flights: set[str] = set()
        self._hints = 0
        for name in names:
            self._flights.add(name.flight)
            last = _folded(name.file)[-1]
            self._by_last[last].append(name)
            self._by_stem[PurePosixPath(last).stem].append(name)
        self._flight_words = {word for flight in self._flights for word in _folded(flight)[:1]}

    def find(self, path: str, flight: str = "") -> Match:
        """``flight`` is where the path comes from, and counts if an imported flight is called that."""
        wanted = _folded(path)
        if not wanted:
            raise PvlabelError("it names no file.")
        matches = []
        for name in self._by_last.get(wanted[-1]) or self._by_stem.get(wanted[-1], []):
            folders, asked = (*_folded(name.flight), *_folded(name.file)[:-1]), wanted[:-1]
            common = 0
            while common < min(len(folders), len(asked)) and folders[-1 - common] == asked[-1 - common]:
                common += 1
            above = asked[: len(asked) - common]
            elsewhere = above and common < len(folders) and above[-1] in self._flight_words - set(folders)
            if (not above or common >= len(_folded(name.file)) - 1) and not elsewhere:
                matches.append(Match(name, common + 1))
        if flight in self._flights:
            matches = [match for match in matches if match.name.flight == flight or match.by_flight]
            exact = [match for match in matches if match.name.flight == flight and _folded(match.name.file) == wanted]
            matches = exact or matches
        if not matches:
            place = f" in the flight {flight}" if flight in self._flights else ""
            raise PvlabelError(f'no imported image{place} is called "{path}". {self._hint(wanted[-1])}')
        best = [match for match in matches if match.parts == max(m.parts for m in matches)]
        if len({match.name.image_id for match in best}) > 1:
            examples = " and ".join(f"{match.name.flight}/{match.name.file}" for match in best[:2])
            alike = (best[0].name.flight, best[0].name.file) == (best[1].name.flight, best[1].name.file)
            remedy = (
                "Import each card again with its own --flight, and name that." if alike else "Give more of its path."
            )
            raise PvlabelError(f'"{path}" fits {len(best)} images, such as {examples}. {remedy}')
        return best[0]

    def _hint(self, last: str) -> str:
        self._hints += 1
        nearest = self._hints <= _MOST_HINTS and difflib.get_close_matches(last, self._by_last, n=1)
        if not nearest:
            return "Import it first." + ("" if last.isascii() else " If the name is garbled, save the table as UTF-8.")
        name = self._by_last[nearest[0]][0]
        return f"The nearest is {name.flight}/{name.file}."
