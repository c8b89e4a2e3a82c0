"""Picking by what images look like, with no model: a varied start, and no batch of near-identical frames."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.sampling.candidates import Choice, Choices
from pvmodels.examples import Floats
from pvmodels.preprocessing import filled

SHAPE = (16, 12)


class Look(NamedTuple):
    thumbnail: Floats
    """Upright, in the frame's own unit."""
    burst: str = ""
    """A whole frame's group. A hovering drone drifts too much for its frames' thumbnails to match."""


Looks = Callable[[Sequence[int]], list[Look]]
"""Gives the ``look_of`` some candidates, by their rows."""

_WHOLE_FRAME_PX = 160 * 120
_SAME = 0.5
"""Two looks are the same if no cell differs by this many of their standard deviations."""
_REMEMBERED, _MOST_PASSED_OVER, _LOOKED_AT = 250, 30, 2000
_AT_ONCE, _WINDOW = 16, 5


def look_of(pixels: Floats, group: str) -> Look:
    upright = filled(pixels.T if pixels.shape[1] > pixels.shape[0] else pixels)
    thumbnail = np.asarray(cv2.resize(upright, SHAPE[::-1], interpolation=cv2.INTER_AREA), np.float32)
    return Look(thumbnail, group if pixels.size >= _WHOLE_FRAME_PX else "")


def _gap(look: Floats, others: Floats) -> float:
    """Return how far it is from the closest of the others, flipped or not, in its standard deviations."""
    spread = max(float(look.std()), 1e-6)
    close = others[np.abs(others.mean(axis=(1, 2)) - look.mean()) < _SAME * spread]
    flips = np.stack([look, look[::-1], look[:, ::-1], look[::-1, ::-1]])
    return float(np.abs(close[:, None] - flips).max(axis=(2, 3)).min(initial=np.inf)) / spread


def distinct(choices: Choices, looks: Looks) -> Choices:
    """Put off to the end each choice that looks like a recent one, and let the bursts of the next few take turns."""
    recent, bursts = np.full((_REMEMBERED, *SHAPE), np.inf, np.float32), deque[str](maxlen=_AT_ONCE)
    given, passed_over, later, ahead = 0, 0, list[Choice](), list[tuple[Choice, Look]]()
    while given < _LOOKED_AT:
        if len(ahead) < _AT_ONCE and (some := list(islice(choices, _AT_ONCE))):
            ahead += zip(some, looks([row for row, _ in some]), strict=True)
        if not ahead:
            break
        choice, look = ahead.pop(int(np.argmin([bursts.count(look.burst) if look.burst else 0 for _, look in ahead])))
        if passed_over < _MOST_PASSED_OVER and _gap(look.thumbnail, recent) < _SAME:
            later.append(choice)
            passed_over += 1
            continue
        recent[given % _REMEMBERED] = look.thumbnail
        bursts.append(look.burst)
        given, passed_over = given + 1, 0
        yield choice
    yield from chain((choice for choice, _ in ahead), choices, later)


def varied(contrast: Floats, units: NDArray[np.str_], looks: Looks, why: str) -> Choices:
    """Of each few images in the random order, take the one with most contrast and least like those taken."""
    rank = np.zeros(len(contrast))
    for unit in np.unique(units):
        own = contrast[units == unit]
        rank[units == unit] = np.searchsorted(np.sort(own), own, side="right") / len(own)
    waiting, taken = deque(range(len(contrast))), deque[Floats](maxlen=_REMEMBERED)
    while waiting:
        rows = [waiting.popleft() for _ in range(min(_WINDOW, len(waiting)))]
        flat = np.stack([look.thumbnail.ravel() for look in looks(rows)])
        flat = flat - flat.mean(axis=1, keepdims=True)
        flat /= np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-6)
        novelty = 1 - (flat @ np.array(taken).T).max(axis=1) if taken else np.ones(len(rows))
        best = int((novelty * rank[rows]).argmax())
        taken.append(flat[best])
        row = rows.pop(best)
        waiting.extend(rows)
        merit = "has strong thermal contrast, and is" if rank[row] > 0.7 else "is"
        yield row, f"It {merit} unlike the images before it. {why}"
