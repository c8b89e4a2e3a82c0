"""The learning curve, and a forecast from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvmodels.metrics import Estimate

MORE_LABELS = 500

_TRAINING_SHARE = 0.8
_FEWEST_SIZES, _LEAST_SPAN = 3, 1.5
_DRAWS = 2000


@dataclass(frozen=True)
class Milestone:
    model_id: str
    recipe: str
    train_images: int
    score: Estimate
    images: int
    enough: bool = True
    """Whether those images are enough to decide anything by."""


@dataclass(frozen=True)
class Forecast:
    start: Milestone
    train_images: int
    gain: Estimate


def forecast(milestones: Sequence[Milestone]) -> Forecast | None:
    """Fit one less the score as a power of the training set's size, and follow it on from the largest.

    Only the latest recipe's versions count. The interval is that of refits to scores redrawn within their own
    intervals, or within the scatter about the fit where that is wider. It does not cover a curve of another shape.
    """
    by_size = {
        point.train_images: point for point in milestones if point.enough and point.recipe == milestones[-1].recipe
    }
    if len(by_size) < _FEWEST_SIZES or max(by_size) < _LEAST_SPAN * min(by_size):
        return None
    points, last = list(by_size.values()), by_size[max(by_size)]
    sizes, errors = np.log(list(by_size)), np.array([max(1 - point.score.value, 1e-3) for point in points])
    noise = np.array([max(point.score.high - point.score.low, 1e-3) / 3.92 for point in points]) / errors
    line = np.polyfit(sizes, np.log(errors), 1, w=1 / noise)
    noise *= max(1, np.sqrt(np.square((np.polyval(line, sizes) - np.log(errors)) / noise).sum() / (len(points) - 2)))
    redrawn = np.log(errors)[:, None] + noise[:, None] * np.random.default_rng(0).normal(size=(len(points), _DRAWS))
    slopes = np.polyfit(sizes, redrawn, 1, w=1 / noise)[0]
    size = last.train_images + round(MORE_LABELS * _TRAINING_SHARE)
    powers = np.minimum([line[0], *np.percentile(slopes, [97.5, 2.5])], 0)
    gains = (1 - last.score.value) * (1 - (size / last.train_images) ** powers)
    return Forecast(last, size, Estimate(*gains.tolist()))
