"""What a simulation is to do, and what it keeps of each round."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pvlabel.store.pool import Task
from pvmodels.examples import Example, Split
from pvmodels.snapshot import Snapshot

ROUNDS = "rounds.json"


@dataclass(frozen=True)
class Setup:
    """What all replays in one folder share, so that they can be compared."""

    task: Task
    recipe: str
    batch: int
    """Labels between two retrains."""
    budget_s: float
    steps: int | None = None
    measured_on: Split = Split.TEST


@dataclass(frozen=True)
class Round:
    labels: int
    """All that are spent so far, with those on validation and test."""
    picks: list[int]
    deployed: bool
    metrics: dict[str, float]
    """Of the deployed model. Empty while there is none."""
    found: dict[str, int]
    """The labels so far by class. A mask counts under its highest."""


def read_rounds(folder: Path) -> list[Round]:
    path = folder / ROUNDS
    return [Round(**fields) for fields in json.loads(path.read_bytes())] if path.exists() else []


def shuffled(snapshot: Snapshot, seed: int) -> list[Example]:
    """Return all examples in a seed's random order, which its rounds' ``picks`` index."""
    examples = [example for split in Split for example in snapshot.examples(split)]
    return [examples[at] for at in np.random.default_rng(seed).permutation(len(examples))]
