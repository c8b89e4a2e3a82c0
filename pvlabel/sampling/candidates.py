"""What a strategy is given, and what it gives back. No file name or import order gets here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from numpy.typing import NDArray

from pvmodels.examples import Floats

Choice = tuple[int, str]
"""A candidate's row, and in plain words why it is picked."""
Choices = Iterator[Choice]


@dataclass(frozen=True)
class Candidates:
    """The training images that wait, in a random order, as the deployed model sees them."""

    uncertainty: Floats
    classes: Sequence[str]
    probabilities: Floats
    """Images by classes. For masks it says nothing."""
    embeddings: Floats
    label_counts: NDArray[Any]
    """How many training labels each class has."""
    seed: int = 0
    labelled: Floats | None = None
    """The embeddings of training images that have a label."""
    rival: Floats | None = None
    """The probabilities of the model that was deployed before, with zeros where it gave none."""
    wanted_class: int | None = None
    """A column of ``probabilities``."""
    wanted_embedding: Floats | None = None


class Need(StrEnum):
    """Which optional field of the candidates a strategy reads."""

    LABELLED = "labelled"
    RIVAL = "rival"
    CLASS = "wanted_class"
    IMAGE = "wanted_embedding"


@dataclass(frozen=True)
class Strategy:
    title: str
    summary: str
    choose: Callable[[Candidates], Choices] | None
    """Yields every candidate once, best first, and works only as far as it is asked. None picks at random."""
    need: Need | None = None
