"""Segmenting a large frame in overlapping tiles, so that the network's memory does not grow with the frame."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from pvmodels.examples import Floats

TILE_PX = 640

_MARGIN_PX = 48
"""Answers this near a cut are dropped. It is as far as the default network sees, so its tiles change nothing."""
_FADE_PX = 32
"""Networks that see further disagree a little from tile to tile, so one answer fades into the next."""
OVERLAP_PX = 2 * _MARGIN_PX + _FADE_PX
FADE_IN = np.clip((np.arange(OVERLAP_PX, dtype=np.float32) + 0.5 - _MARGIN_PX) / _FADE_PX, 0, 1)


def in_tiles(forward: Callable[[Floats], Floats], images: Floats, classes: int) -> Floats:
    """Return what ``forward`` says of a batch of images, asking it for one tile of them at a time."""
    height, width = images.shape[-2:]
    if max(height, width) <= TILE_PX:
        return forward(images)
    logits = np.zeros((len(images), classes, height, width), np.float32)
    for (rows, down), (columns, across) in product(_spans(height), _spans(width)):
        logits[..., rows, columns] += forward(np.ascontiguousarray(images[..., rows, columns])) * np.outer(down, across)
    return logits


def _spans(side: int) -> Iterator[tuple[slice, Floats]]:
    """Yield the tiles along one side, with weights that add up to one everywhere.

    Each starts at a multiple of every network's stride, so that neighbours pool the same pixels.
    """
    for start in range(0, max(1, side - OVERLAP_PX), TILE_PX - OVERLAP_PX):
        end = min(start + TILE_PX, side)
        weights = np.ones(end - start, np.float32)
        if start > 0:
            weights[:OVERLAP_PX] = FADE_IN
        if end < side:
            weights[-OVERLAP_PX:] = 1 - FADE_IN
        yield slice(start, end), weights
