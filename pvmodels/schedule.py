"""A learning-rate schedule that fits itself to a time budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_WARM_UP = 0.08
_SLACK = 0.05


@dataclass(frozen=True)
class Schedule:
    steps: int
    budget_s: float

    def done(self, step: int, elapsed_s: float) -> float:
        """Return the share of training that is behind us, by steps or by the clock, whichever is ahead.

        The clock starts a little late, so that slow first steps do not touch a run that fits its
        budget: such a run depends on its seed alone.
        """
        by_clock = (elapsed_s / self.budget_s - _SLACK) / (1 - _SLACK)
        return min(1.0, max(step / self.steps, by_clock))

    def left_s(self, step: int, elapsed_s: float) -> float:
        by_steps = elapsed_s * (self.steps - step) / max(step, 1)
        return max(0.0, min(self.budget_s - elapsed_s, by_steps))


def rate_factor(done: float) -> float:
    """Return the share of the peak learning rate: a short climb, then a cosine down to zero."""
    if done < _WARM_UP:
        return max(0.05, done / _WARM_UP)
    return 0.5 + 0.5 * math.cos(math.pi * (done - _WARM_UP) / (1 - _WARM_UP))


def _linear(done: float) -> float:
    return min(max(0.05, done / _WARM_UP), (1 - done) / (1 - _WARM_UP))


SHAPES: dict[str, Callable[[float], float]] = {"linear": _linear, "cosine": rate_factor, "constant": lambda done: 1.0}
"""The share of the recipe's learning rate, by the share of training that is done."""
