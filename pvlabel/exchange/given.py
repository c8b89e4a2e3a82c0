"""What the readers of masks take, and what they give."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from pvlabel.errors import BadFile
from pvlabel.exchange.sheet import Sheet


class File(Protocol):
    @property
    def file(self) -> str:
        """The path inside its folder or zip."""

    @property
    def where(self) -> str:
        """The file's place, as a message names it."""

    @property
    def read(self) -> Callable[[], bytes]: ...


@dataclass(frozen=True)
class GivenMask:
    """One image's mask, not yet drawn: nothing is allocated until the image, and so the size, is known."""

    where: str
    image: str
    """The image's path, as the annotation has it."""
    draw: Callable[[Sheet], None]
    fingerprints: str = ""
    """See ``Item.fingerprints``."""
    other_names: tuple[str, ...] = ()
    """What else the image may be called, if nothing is called ``image``."""
    own_digest: str = ""
    """The SHA-256 of a file that may turn out to be an image, and no mask."""


@dataclass
class Found:
    masks: list[GivenMask] = field(default_factory=list)
    wheres: set[str] = field(default_factory=set)
    """The files that belong to the format, and are no images."""
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def part(self, where: str) -> Iterator[None]:
        """Let a fault in one file, or in one entry of it, cost one line."""
        try:
            with well_formed():
                yield
        except BadFile as error:
            self.refused.append(f"{where}: {error}")


@contextmanager
def well_formed() -> Iterator[None]:
    """Turn what a missing or mistyped field raises into a message, so that readers can state the format plainly."""
    try:
        yield
    except KeyError as error:
        raise BadFile(f"it lacks the field {error}. Export it again.") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        raise BadFile(f"a value in it is not what the format allows ({error!s:.80}). Export it again.") from error
