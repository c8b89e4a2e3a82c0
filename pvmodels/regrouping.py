"""A model's output under classes that were renamed, merged or dropped after it was trained."""

from collections.abc import Mapping, Sequence

import numpy as np

from pvmodels.examples import Floats

Meanings = Mapping[str, str]
"""For a name that a model may have for a class, that class's name today. A name that is left out is dropped."""


def membership(known: Sequence[str], classes: Sequence[str], meanings: Meanings) -> Floats:
    """Return a row for each of ``classes``, with a 1 for each ``known`` class that counts as it.

    This matrix times a model's probabilities sums those of merged classes, and does not renormalise.
    """
    rows = [[meanings.get(own) == name for own in known] for name in classes]
    return np.array(rows, dtype=np.float32).reshape(len(classes), len(known))


def likeliest(members: Floats, probabilities: Floats) -> int | None:
    """Return the row of the likeliest class among those that the model knows, or None if it knows none."""
    known = members.any(axis=1)
    return int(np.where(known, members @ probabilities, -1).argmax()) if known.any() else None
