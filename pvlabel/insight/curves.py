"""ROC, precision-recall and calibration, each class against the rest. Their intervals take images as independent."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvlabel.insight.answers import Answers
from pvmodels.metrics import Estimate, share

_BINS = 10


@dataclass(frozen=True)
class Curve:
    name: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    area: Estimate | None
    positives: int


def roc_and_precision_recall(answers: Answers) -> tuple[list[Curve], list[Curve]]:
    """An area's interval is that of a proportion among the fewer of positives and negatives, which errs wide."""
    from sklearn import metrics  # It takes a second to load, which no other page should pay.

    rocs, precisions = [], []
    for column, name in enumerate(answers.classes):
        positive, chances = answers.truth == column, answers.probabilities[:, column]
        count = int(positive.sum())
        if fewer := min(count, len(positive) - count):
            false, true, _ = metrics.roc_curve(positive, chances)
            rocs.append(Curve(name, false, true, share(metrics.auc(false, true) * fewer, fewer), count))
            precision, recall, _ = metrics.precision_recall_curve(positive, chances)
            average = min(1.0, metrics.average_precision_score(positive, chances))
            precisions.append(Curve(name, recall, precision, share(average * count, count), count))
    return rocs, precisions


@dataclass(frozen=True)
class Band:
    confidence: float
    right: Estimate
    images: int


def calibration(answers: Answers) -> list[Band]:
    """Return, for each tenth of confidence that has images, how often the answer is right."""
    confidence, right = answers.probabilities.max(axis=1), answers.predicted == answers.truth
    bins = np.searchsorted(np.linspace(0, 1, _BINS + 1)[1:-1], confidence)
    return [
        Band(float(confidence[own].mean()), found, int(own.sum()))
        for own in (bins == number for number in range(_BINS))
        if (found := share(int(right[own].sum()), int(own.sum())))
    ]


def calibration_error(bands: list[Band]) -> float:
    gaps = [abs(band.confidence - band.right.value) for band in bands]
    return float(np.average(gaps, weights=[band.images for band in bands]))
