"""How uncertain a prediction is, and the order to ask in. Plain NumPy: no name or import order gets here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvmodels.examples import Split

_BLOCK = [Split.TRAIN] * 8 + [Split.VALIDATION, Split.TEST]


def classes_in_turn(uncertainty: NDArray[Any], predicted: NDArray[Any], turn: int) -> NDArray[np.intp]:
    """Return an order that takes each predicted class's most uncertain image, then its second, and so on.

    Taking turns finds far more images of the rare classes than uncertainty alone. ``turn`` says
    which class opens, so that many short requests are as even as one long one.
    """
    classes, index = np.unique(predicted, return_inverse=True)
    rank = np.zeros(len(predicted), dtype=np.intp)
    for number in range(len(classes)):
        members = np.flatnonzero(index == number)
        rank[members[np.argsort(-uncertainty[members], kind="stable")]] = np.arange(len(members))
    return np.lexsort(((index - turn) % max(len(classes), 1), rank))


def split_at(position: int) -> Split:
    """Return the split that a place in the queue draws from: of every ten, one each is held out."""
    block, place = divmod(position, len(_BLOCK))
    return _BLOCK[np.random.default_rng(block).permutation(len(_BLOCK))[place]]
