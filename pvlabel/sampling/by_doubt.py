"""Strategies that read the model's probabilities."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlabel.reporting import counted
from pvlabel.sampling.candidates import Candidates, Choices

_RARITY = 0.5
"""A class's share of the picks goes as its number of labels to the minus this."""


def descending(values: NDArray[Any]) -> list[int]:
    return np.argsort(-values, kind="stable").tolist()


def _top_two(pool: Candidates, row: int) -> list[str]:
    chances = pool.probabilities[row]
    return [f"{pool.classes[column]} ({chances[column]:.0%})" for column in descending(chances)[:2]]


def _close_call(pool: Candidates, row: int, among: str = "") -> str:
    first, *second = _top_two(pool, row)
    if second and pool.uncertainty[row] > 0.7:
        return f"The model is uncertain: it is torn between {first} and {second[0]}."
    return f"Among the most uncertain of the images left{among or '. The model calls it'} {first}."


def margin(pool: Candidates) -> Choices:
    return ((row, _close_call(pool, row)) for row in descending(pool.uncertainty))


def least_confidence(pool: Candidates) -> Choices:
    for row in descending(-pool.probabilities.max(axis=1)):
        yield row, f"The model has little confidence: its best guess is {_top_two(pool, row)[0]}."


def entropy(pool: Candidates) -> Choices:
    nats = -(pool.probabilities * np.log(pool.probabilities + 1e-12)).sum(axis=1)
    for row in descending(nats):
        yield row, f"The model spreads its belief over about {np.exp(nats[row]):.0f} classes."


def classes_in_turn(uncertainty: NDArray[Any], predicted: NDArray[Any], turn: int) -> NDArray[np.intp]:
    """Return an order that takes each predicted class's most uncertain image, then its second, and so on.

    ``turn`` says which class opens, so that many short requests are as even as one long one.
    """
    classes, index = np.unique(predicted, return_inverse=True)
    rank = np.zeros(len(predicted), dtype=np.intp)
    for number in range(len(classes)):
        members = np.flatnonzero(index == number)
        rank[members[np.argsort(-uncertainty[members], kind="stable")]] = np.arange(len(members))
    return np.lexsort(((index - turn) % max(len(classes), 1), rank))


def balanced_margin(pool: Candidates) -> Choices:
    for row in classes_in_turn(pool.uncertainty, pool.probabilities.argmax(axis=1), pool.seed).tolist():
        yield row, _close_call(pool, row, " that the model calls")


def rare_first(pool: Candidates) -> Choices:
    """Let the classes take turns, those with few labels more often, each with the image nearest to even odds of it.

    Unlike ``balanced_margin``, this also looks for a class that the model does not yet predict for any image.
    """
    known = np.flatnonzero(pool.probabilities.any(axis=0))
    lines = [iter(descending(-np.abs(pool.probabilities[:, column] - 0.5))) for column in known]
    stride = (pool.label_counts[known] + 1.0) ** _RARITY
    usual = pool.label_counts[known].mean()
    due, taken = stride * np.random.default_rng(pool.seed).random(len(known)), set[int]()
    for _ in range(len(pool.probabilities)):
        turn = int(due.argmin())
        due[turn] += stride[turn]
        taken.add(row := next(row for row in lines[turn] if row not in taken))
        column = int(known[turn])
        name, chance, own = pool.classes[column], pool.probabilities[row, column], int(pool.label_counts[column])
        scarce = f", which has only {counted(own, 'training label')}" if own < usual / 2 else ""
        verdict = "The model cannot tell whether" if 0.25 < chance < 0.75 else "The closest call left on whether"
        yield row, f"{verdict} this is {name} ({chance:.0%}){scarce}."


def disagreement(pool: Candidates) -> Choices:
    """Order by the share of belief that the two models put on different classes."""
    assert pool.rival is not None
    moved = np.abs(pool.probabilities - pool.rival).sum(axis=1) / 2 * pool.rival.any(axis=1)
    for row in descending(moved):
        (new, *_), old = _top_two(pool, row), pool.rival[row].argmax()
        before = f"said {pool.classes[old]} ({pool.rival[row, old]:.0%})" if pool.rival[row].any() else "never saw it"
        yield row, f"The deployed model says {new}, and the one before it {before}."


def more_of_class(pool: Candidates) -> Choices:
    assert pool.wanted_class is not None
    name, chances = pool.classes[pool.wanted_class], pool.probabilities[:, pool.wanted_class]
    for row in descending(chances):
        yield row, f"The lead asked for more {name}, and the model gives this one {chances[row]:.0%}."


def doubtful_regions(pool: Candidates) -> Choices:
    for row in descending(pool.uncertainty):
        yield row, f"The segmenter is least sure here, in and around the defects (doubt {pool.uncertainty[row]:.0%})."
