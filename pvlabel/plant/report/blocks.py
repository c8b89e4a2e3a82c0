"""The parts that a document is made of. Their texts are plain, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass

from pvlabel.store.labels import Severity

COLOURS = {Severity.HIGH: "#c81e1e", Severity.MEDIUM: "#f08c00", Severity.LOW: "#f2d21b", None: "#2f7de1"}


@dataclass(frozen=True)
class Heading:
    text: str
    is_section: bool = True


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Warnings:
    texts: Sequence[str]


@dataclass(frozen=True)
class Figures:
    figures: Sequence[tuple[str, str]]
    """Each value, and what it is."""


@dataclass(frozen=True)
class Table:
    columns: dict[str, int]
    """Each title, with its share of the width."""
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Picture:
    jpeg: bytes
    width: int
    height: int
    caption: str


@dataclass(frozen=True)
class Card:
    number: str
    title: str
    colour: str
    is_urgent: bool
    facts: Sequence[tuple[str, str]]
    pictures: Sequence[Picture]


Block = Heading | Text | Warnings | Figures | Table | Picture | Card
