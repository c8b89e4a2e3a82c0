"""The words that every part of pvmodels shares."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


class Kind(StrEnum):
    CLASSIFIER = "classifier"
    SEGMENTER = "segmenter"


class Split(StrEnum):
    TRAIN = "train"
    VALIDATION = "validation"
    TEST = "test"


class FrameLike(Protocol):
    """What a model reads: a two-dimensional array, NaN where there is no data, and its unit."""

    @property
    def pixels(self) -> Floats: ...

    @property
    def unit(self) -> str:
        """``celsius``, ``counts`` or ``gray``."""


@dataclass(frozen=True)
class Example:
    """A frame and its right answer."""

    pixels: Floats
    unit: str
    truth: NDArray[np.integer]
    """Indices into the class list: one (a 0-d array) for a classifier, one a pixel for a segmenter."""
    group: str
    split: Split
    annotation_id: int = 0
    """Which label or mask the answer came from, so that a snapshot can be traced."""
    severity: float = math.nan
    """The expert's: 0 for low, 1 for medium and 2 for high, or NaN if they gave none."""
