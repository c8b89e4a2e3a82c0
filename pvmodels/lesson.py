"""All that a model is given to learn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pvmodels.examples import Example
from pvmodels.progress import Point
from pvmodels.recipes import Recipe


@dataclass(frozen=True)
class Lesson:
    recipe: Recipe
    train: Sequence[Example]
    validation: Sequence[Example]
    """Empty if there is too little to trust. Truths here and in ``train`` index the model's own classes."""
    budget_s: float
    seed: int
    validate: Callable[[], dict[str, float]]
    """Measures the model as it is now. More is better; with nothing to measure on, it returns no metrics."""
    report: Callable[[Point], None]
    """Takes progress, the last with ``done`` 1. It raises when the run is to stop."""
    checkpoint: Path
