"""Picking by what images look like, with no model: a varied start, and no batch of near-identical frames."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.sampling.candidates import Choice, Choices
from pvmodels.examples import Floats
from pvmodels.preprocessing import filled

SHAPE = (16, 12)
Looks = Callable[[Sequence[int]], Floats]
"""Gives the ``look_of`` some candidates, by their rows."""

_SAME = 0.5
"""Two looks are the same if no cell differs by this many of their standard deviations."""
_REMEMBERED, _MOST_PASSED_OVER, _LOOKED_AT = 250, 30, 2000
_AT_ONCE, _WINDOW = 16, 5


def look_of(pixels: Floats) -> Floats:
    """Return an upright thumbnail, in the frame's own unit."""
    upright = filled(pixels.T if pixels.shape[1] > pixels.shape[0] else pixels)
    return np.asarray(cv2.resize(upright, SHAPE[::-1], interpolation=cv2.INTER_AREA), np.float32)


def _gap(look: Floats, others: Floats) -> float:
    """Return how far it is from the closest of the others, flipped or not, in its standard deviations."""
    spread = max(float(look.std()), 1e-6)
    close = others[np.abs(others.mean(axis=(1, 2)) - look.mean()) < _SAME * spread]
    flips = np.stack([look, look[::-1], look[:, ::-1], look[::-1, ::-1]])
    return float(np.abs(close[:, None] - flips).max(axis=(2, 3)).min(initial=np.inf)) / spread


def distinct(choices: Choices, looks: Looks) -> Choices:
    """Put off to the end each choice that looks the same as a recent one. A long run of those gives its oddest."""
    recent = np.full((_REMEMBERED, *SHAPE), np.inf, np.float32)
    given, later, run = 0, list[Choice](), list[tuple[float, Choice, Floats]]()
    while given < _LOOKED_AT and (some := list(islice(choices, _AT_ONCE))):
        for choice, look in zip(some, looks([row for row, _ in some]), strict=True):
            run.append((_gap(look, recent), choice, look))
            if run[-1][0] >= _SAME or len(run) > _MOST_PASSED_OVER:
                _, best, recent[given % _REMEMBERED] = max(run, key=lambda entry: entry[0])
                later += [other for _, other, _ in run if other is not best]
                given, run = given + 1, []
                yield best
    yield from choices
    yield from later + [choice for _, choice, _ in run]


def varied(contrast: Floats, units: NDArray[np.str_], looks: Looks, why: str) -> Choices:
    """Of each few images in the random order, take the one with most contrast and least like those taken."""
    rank = np.zeros(len(contrast))
    for unit in np.unique(units):
        own = contrast[units == unit]
        rank[units == unit] = np.searchsorted(np.sort(own), own, side="right") / len(own)
    waiting, taken = deque(range(len(contrast))), deque[Floats](maxlen=_REMEMBERED)
    while waiting:
        rows = [waiting.popleft() for _ in range(min(_WINDOW, len(waiting)))]
        flat = looks(rows).reshape(len(rows), -1)
        flat = flat - flat.mean(axis=1, keepdims=True)
        flat /= np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-6)
        novelty = 1 - (flat @ np.array(taken).T).max(axis=1) if taken else np.ones(len(rows))
        best = int((novelty * rank[rows]).argmax())
        taken.append(flat[best])
        row = rows.pop(best)
        waiting.extend(rows)
        merit = "has strong thermal contrast, and is" if rank[row] > 0.7 else "is"
        yield row, f"It {merit} unlike the images before it. {why}"
