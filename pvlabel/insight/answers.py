"""A classifier's answers on today's held-out labels, and the figures that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pvmodels import metrics
from pvmodels.examples import Floats
from pvmodels.metrics import Estimate, Tally, estimate, of_class
from pvmodels.regrouping import Meanings, membership
from pvmodels.views import View, classes_of

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Answers:
    ids: Ints
    groups: list[str]
    truth: Ints
    """Indices into ``classes``."""
    probabilities: Floats
    classes: list[str]

    @property
    def predicted(self) -> Ints:
        return self.probabilities.argmax(axis=1)

    @cached_property
    def tally(self) -> Tally:
        return Tally.of_answers(self.truth, self.predicted, self.groups, len(self.classes))

    def where(self, kept: NDArray[np.bool_]) -> "Answers":
        if kept.all():
            return self  # With its tally, which takes long to redraw.
        groups = [self.groups[at] for at in np.flatnonzero(kept).tolist()]
        return Answers(self.ids[kept], groups, self.truth[kept], self.probabilities[kept], self.classes)

    def in_view(self, view: View, meanings: Meanings) -> "Answers":
        """Regroup into one of the papers' tasks. A class merged across two of the task's classes is left out."""
        targets = {name: {view[old] for old in view if meanings.get(old) == name} for name in self.classes}
        today, names = {name: min(found) for name, found in targets.items() if len(found) == 1}, classes_of(view)
        members = membership(self.classes, names, today)
        kept = self.where(members.sum(axis=0)[self.truth] > 0)
        return Answers(kept.ids, kept.groups, members.argmax(axis=0)[kept.truth], kept.probabilities @ members.T, names)


@dataclass(frozen=True)
class ClassScore:
    name: str
    support: int
    """How many images, or for a mask's class pixels, truly have it."""
    scores: dict[str, Estimate | None]


def class_scores(tally: Tally, classes: Sequence[str]) -> list[ClassScore]:
    """Return precision, recall, F1 (for masks, Dice) and IoU of each class that is labelled or predicted."""
    labelled, predicted = tally.bearing
    bearing = {"precision": predicted, "recall": labelled, "f1": labelled | predicted, "iou": labelled | predicted}
    return [
        ClassScore(
            name,
            int(tally.total[at].sum()),
            {
                key: estimate(of_class(getattr(metrics, key), at), tally, int(groups[:, at].sum()))
                for key, groups in bearing.items()
            },
        )
        for at, name in enumerate(classes)
        if bearing["f1"][:, at].any()
    ]
