"""Palettes, which exist only on screen."""

import numpy as np
from numpy.typing import NDArray

_IRON = {
    0.0: (0, 0, 12),
    0.14: (38, 0, 128),
    0.32: (146, 0, 156),
    0.5: (212, 50, 92),
    0.66: (242, 116, 6),
    0.84: (254, 200, 12),
    1.0: (255, 255, 240),
}


def iron() -> NDArray[np.uint8]:
    """Return 256 RGB colours from cold to hot."""
    steps, colours = np.linspace(0, 1, 256), np.array(list(_IRON.values()))
    return np.stack([np.interp(steps, list(_IRON), band) for band in colours.T], axis=1).round().astype(np.uint8)
