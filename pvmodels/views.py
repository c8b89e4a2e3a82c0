"""The papers' tasks, as views of the public dataset's twelve classes."""

from collections.abc import Sequence

import numpy as np

from pvmodels.errors import ModelError
from pvmodels.examples import Floats
from pvmodels.metrics import Counts, confusion
from pvmodels.regrouping import likeliest, membership

View = dict[str, str]
"""From a module class to the task's class. The task leaves out the classes that are not keys."""

HEALTHY = "No-Anomaly"
_ANOMALIES = (
    "Cell",
    "Cell-Multi",
    "Cracking",
    "Hot-Spot",
    "Hot-Spot-Multi",
    "Shadowing",
    "Diode",
    "Diode-Multi",
    "Vegetation",
    "Soiling",
    "Offline-Module",
)

VIEWS: dict[int, View] = {
    2: {HEALTHY: HEALTHY} | dict.fromkeys(_ANOMALIES, "Anomaly"),
    4: {name: name for name in (HEALTHY, "Cell", "Cracking", "Diode")} | {"Cell-Multi": "Cell", "Diode-Multi": "Diode"},
    11: {name: name for name in _ANOMALIES},
    12: {name: name for name in (HEALTHY, *_ANOMALIES)},
}
"""By their number of classes."""


def classes_of(view: View) -> list[str]:
    return list(dict.fromkeys(view.values()))


def confusions(view: View, truths: Sequence[str], probabilities: Floats, classes: Sequence[str]) -> dict[int, Counts]:
    """Return a confusion matrix over ``classes_of(view)`` for each image that the task keeps, by the image's index.

    ``probabilities`` is images by ``classes``. The answer is the task's class whose members have the most in sum.
    """
    names = classes_of(view)
    members = membership(classes, names, view)
    if not members.any():
        raise ModelError(f"The model knows none of the classes {', '.join(view)}. Use one trained on them.")
    return {
        at: confusion(np.asarray(names.index(view[truth])), np.asarray(likeliest(members, row)), len(names))
        for at, (truth, row) in enumerate(zip(truths, probabilities, strict=True))
        if truth in view
    }
