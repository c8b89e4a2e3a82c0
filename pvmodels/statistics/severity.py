"""The expert's severity as a number from 0 (low) to 2 (high), and how far a regressor is from it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Protocol, runtime_checkable

import numpy as np

from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.metrics import Estimate

HIGHEST = 2
ENOUGH_TO_FIT = 20

_RESAMPLES = 1000
_FEWEST_GROUPS = 5
"""Redraws of fewer say nothing, so the interval is then every error that is possible."""


@runtime_checkable
class Grader(Protocol):
    """A model that may have learnt severity too."""

    @property
    def grades(self) -> bool: ...

    def severities(self, frames: Sequence[FrameLike]) -> Floats: ...


def is_graded(example: Example) -> bool:
    return example.unit == "celsius" and not math.isnan(example.severity)


def errors_of(examples: Sequence[Example], answers: Floats, usual: float) -> dict[str, Any]:
    """Return the mean absolute error of the answers, and of always answering ``usual``, with 95 % intervals."""
    truth = np.array([example.severity for example in examples])
    names, group = np.unique([example.group for example in examples], return_inverse=True)
    draws = np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), _RESAMPLES)

    def mean_of(errors: np.ndarray) -> dict[str, float]:
        low, high = np.percentile(draws @ np.bincount(group, errors) / (draws @ np.bincount(group)), [2.5, 97.5])
        if len(names) < _FEWEST_GROUPS:
            low, high = 0, HIGHEST
        return asdict(Estimate(float(errors.mean()), float(low), float(high)))

    errors = {"mae": mean_of(abs(answers - truth)), "baseline_mae": mean_of(abs(usual - truth))}
    return {"images": len(examples), "groups": len(names), **errors}


def severity_line(evaluation: Mapping[str, Any], split: str = "test") -> str | None:
    """Return a sentence on a version's severity regressor, or None if it has none."""
    figures = evaluation[split].get("severity")
    if figures is None:
        return None
    if not (count := figures["images"]):
        return f"Severity is not measured yet: no {split} image in °C has one."
    own, baseline = ("{value:.2f} ({low:.2f}–{high:.2f})".format(**figures[key]) for key in ("mae", "baseline_mae"))
    return (
        f"Severity (0 low to 2 high) on {count:,} {split} image{'s' * (count != 1)}, with 95 % intervals: "
        f"mean error {own}, against {baseline} for always answering the mean."
    )
