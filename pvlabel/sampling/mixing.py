"""Mixing held-out images, drawn at random, into the training images that a strategy picked."""

from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from pvmodels.examples import Split

_BLOCK = [Split.TRAIN] * 8 + [Split.VALIDATION, Split.TEST]


def split_at(position: int) -> Split:
    """Return the split that a place in the queue draws from: of every ten, one each is held out."""
    block, place = divmod(position, len(_BLOCK))
    return _BLOCK[np.random.default_rng(block).permutation(len(_BLOCK))[place]]


def mixed(by_split: Mapping[Split, Iterable[int]], count: int, position: int) -> list[int]:
    """Return the next places of a queue that has got this far. A split that has run out is passed over."""
    lines, chosen = {split: deque(by_split[split]) for split in Split}, list[int]()
    while len(chosen) < count and any(lines.values()):
        if line := lines[split_at(position)]:
            chosen.append(line.popleft())
        position += 1
    return chosen
