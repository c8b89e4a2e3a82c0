"""What the finders take and give."""

from dataclasses import dataclass
from typing import Protocol

from pvlabel.errors import PvlabelError
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline


class Raster(Protocol):
    """Pixels that are read in windows, from several threads at once."""

    @property
    def width(self) -> int: ...

    @property
    def height(self) -> int: ...

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        """Return a window, each ``step`` × ``step`` pixels as one. It is NaN outside the raster and its data."""


@dataclass(frozen=True)
class Found:
    corners: Outline
    """Clockwise on screen, in the pixels of the frame or orthomosaic."""
    table: int
    row: int
    column: int
    """All three count from 1. A row runs along its table's longer side."""
    match: float
    """How well the template fits, up to 1. A gap that the grid filled can have any."""


@dataclass(frozen=True)
class Tuning:
    """What a user may change. None leaves the choice to the finder."""

    least_match: float | None = None
    cap: float | None = None
    """Hotter pixels count as this hot while matching, so that a hot spot cannot hide its module."""


class NothingFound(PvlabelError):
    """No template could be proposed, or one matches nothing. The message has the remedy, and names no file."""
