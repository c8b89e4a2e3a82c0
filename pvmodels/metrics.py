"""Metrics as small functions of a confusion matrix, and intervals from resampling whole groups.

A confusion matrix has the truth in its rows and the prediction in its columns. Every metric also
takes a stack of matrices, which is what makes the bootstrap quick.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvmodels.examples import Kind

Counts = NDArray[Any]
Metric = Callable[[Counts], NDArray[np.float64]]

_RESAMPLES = 1000
_Z_SQUARED = 1.96**2


def confusion(truth: NDArray[np.integer], predicted: NDArray[np.integer], classes: int) -> Counts:
    cells = np.ravel(truth).astype(np.int64) * classes + np.ravel(predicted)
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


def _ratio(part: Counts, whole: Counts) -> NDArray[np.float64]:
    return np.divide(part, whole, out=np.full(np.shape(whole), np.nan), where=whole > 0)


def _hits(counts: Counts) -> Counts:
    return np.diagonal(counts, axis1=-2, axis2=-1)


def _mean_where_defined(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    return _ratio(np.nansum(scores, axis=-1), np.isfinite(scores).sum(axis=-1))


def accuracy(counts: Counts) -> NDArray[np.float64]:
    return _ratio(_hits(counts).sum(axis=-1), counts.sum(axis=(-2, -1)))


def precision(counts: Counts) -> NDArray[np.float64]:
    return _ratio(_hits(counts), counts.sum(axis=-2))


def recall(counts: Counts) -> NDArray[np.float64]:
    return _ratio(_hits(counts), counts.sum(axis=-1))


def f1(counts: Counts) -> NDArray[np.float64]:
    """Return each class's F1 (for masks, Dice); NaN for a class that is neither present nor predicted."""
    return _ratio(2 * _hits(counts), counts.sum(axis=-1) + counts.sum(axis=-2))


def macro_f1(counts: Counts) -> NDArray[np.float64]:
    return _mean_where_defined(f1(counts))


def iou(counts: Counts) -> NDArray[np.float64]:
    """Return each class's intersection over union; NaN for one neither present nor predicted."""
    return _ratio(_hits(counts), counts.sum(axis=-1) + counts.sum(axis=-2) - _hits(counts))


def mean_iou(counts: Counts) -> NDArray[np.float64]:
    """Return the mean IoU with the background, as papers report it."""
    return _mean_where_defined(iou(counts))


def kappa(counts: Counts) -> NDArray[np.float64]:
    """Return Cohen's kappa: 1 for full agreement, 0 for that of chance, and NaN if both sides use one class only."""
    counts = counts.astype(np.float64)  # The square of a count of pixels overflows an integer.
    total = counts.sum(axis=(-2, -1))
    by_chance = (counts.sum(axis=-1) * counts.sum(axis=-2)).sum(axis=-1)
    return _ratio(total * _hits(counts).sum(axis=-1) - by_chance, total**2 - by_chance)


def defect_iou(counts: Counts) -> NDArray[np.float64]:
    """Return the mean IoU without the background, whose own is near 1 for any model."""
    return _mean_where_defined(iou(counts)[..., 1:])


def of_class(metric: Metric, index: int) -> Metric:
    return lambda counts: metric(counts)[..., index]


DECIDING: dict[Kind, dict[str, Metric]] = {
    Kind.CLASSIFIER: {"accuracy": accuracy, "macro_f1": macro_f1},
    Kind.SEGMENTER: {"iou": defect_iou},
}
"""The metrics that pick a checkpoint and that the gate compares."""

REPORTED: dict[Kind, dict[str, Metric]] = {
    Kind.CLASSIFIER: DECIDING[Kind.CLASSIFIER],
    Kind.SEGMENTER: DECIDING[Kind.SEGMENTER] | {"hotspot_iou": of_class(iou, 1), "snail_trail_iou": of_class(iou, 2)},
}

TITLES = {
    "accuracy": "accuracy",
    "macro_f1": "macro-F1",
    "iou": "IoU",
    "hotspot_iou": "hotspot IoU",
    "snail_trail_iou": "snail-trail IoU",
}

ENOUGH_TO_VALIDATE = {Kind.CLASSIFIER: (20, 5), Kind.SEGMENTER: (5, 3)}
"""The fewest validation images, and groups among them, that may decide anything."""


def can_validate(kind: Kind, images: int, groups: int) -> bool:
    least_images, least_groups = ENOUGH_TO_VALIDATE[kind]
    return images >= least_images and groups >= least_groups


@dataclass(frozen=True)
class Estimate:
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float


def share(hits: float, trials: int) -> Estimate | None:
    """Return a proportion with Wilson's interval, or None with no trials."""
    if not trials:
        return None
    value, pull = hits / trials, _Z_SQUARED / trials
    middle, reach = value + pull / 2, (pull * value * (1 - value) + pull**2 / 4) ** 0.5
    return Estimate(value, min(value, (middle - reach) / (1 + pull)), max(value, (middle + reach) / (1 + pull)))


@dataclass(frozen=True)
class Tally:
    """One model's answers on some images, as one confusion matrix for each group."""

    by_group: Counts
    images: int

    @classmethod
    def of(cls, confusions: Sequence[Counts], groups: Sequence[str], classes: int) -> "Tally":
        names, index = np.unique(np.array(groups, dtype=str), return_inverse=True)
        by_group = np.zeros((len(names), classes, classes), dtype=np.int64)
        for group, counts in zip(index, confusions, strict=True):
            by_group[group] += counts
        return cls(by_group, len(confusions))

    @classmethod
    def of_answers(cls, truth: Counts, answers: Counts, groups: Sequence[str], classes: int) -> "Tally":
        """Count one answer an image."""
        names, index = np.unique(np.array(groups, dtype=str), return_inverse=True)
        by_group = np.zeros((len(names), classes, classes), np.int16 if len(truth) < 2**15 else np.int32)
        np.add.at(by_group.reshape(-1), (index * classes + truth) * classes + answers, 1)
        return cls(by_group, len(truth))

    @property
    def groups(self) -> int:
        return len(self.by_group)

    @cached_property
    def total(self) -> Counts:
        return self.by_group.sum(axis=0)

    @cached_property
    def bearing(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Groups by classes: whether the group truly has the class, and whether it is given it."""
        groups, truths, answers = np.unravel_index(np.flatnonzero(self.by_group != 0), self.by_group.shape)
        labelled, predicted = np.zeros((2, *self.by_group.shape[:2]), bool)
        labelled[groups, truths] = predicted[groups, answers] = True
        return labelled, predicted

    @cached_property
    def resampled(self) -> Counts:
        """The totals of many redraws of the groups. Equal group counts get equal redraws."""
        flat, redraws = self.by_group.reshape(self.groups, -1), _redraws(self.groups)
        groups, cells = np.divmod(np.flatnonzero(flat != 0), flat.shape[1])  # Most of a group's cells are empty.
        totals = np.zeros((_RESAMPLES, flat.shape[1]))
        for cell in np.flatnonzero(self.total):
            own = groups[cells == cell]
            totals[:, cell] = np.einsum("g,gr->r", flat[own, cell].astype(np.float64), redraws[own])
        return totals.reshape(-1, *self.by_group.shape[1:])


@lru_cache(maxsize=4)
def _redraws(groups: int) -> NDArray[np.uint8]:
    """Return how often each group, in rows, is in each redraw."""
    rng, times = np.random.default_rng(0), np.empty((_RESAMPLES, groups), np.uint8)
    for redraw in times:
        redraw[:] = np.bincount(rng.integers(groups, size=groups), minlength=groups)
    return np.ascontiguousarray(times.T)


def estimate(metric: Metric, tally: Tally, groups: int | None = None) -> Estimate | None:
    """Return a metric with its interval, or None where it is undefined. ``groups`` is for one that not all bear on."""
    value = float(metric(tally.total))
    if np.isnan(value):
        return None
    low, high = np.nanpercentile(metric(tally.resampled), [2.5, 97.5])
    # Redraws of a few groups, or of a perfect score, all look alike. Wilson's bound for a perfect
    # score on this many groups keeps the interval from collapsing.
    doubt = _Z_SQUARED / ((tally.groups if groups is None else groups) + _Z_SQUARED)
    return Estimate(value, float(min(low, value * (1 - doubt))), float(max(high, value + (1 - value) * doubt)))


def difference(metric: Metric, new: Tally, old: Tally) -> Estimate | None:
    """Return new less old, for two models on the same images, by a paired bootstrap."""
    value = float(metric(new.total) - metric(old.total))
    if np.isnan(value):
        return None
    low, high = np.nanpercentile(metric(new.resampled) - metric(old.resampled), [2.5, 97.5])
    return Estimate(value, float(low), float(high))
