"""Temperature scaling (Guo et al., 2017), so that a confidence of 80 % is right about 80 % of the time."""

import numpy as np
from numpy.typing import NDArray

from pvmodels.examples import Floats

_CANDIDATES = np.geomspace(0.5, 4.0, 43)


def best_temperature(logits: Floats, truth: NDArray[np.integer]) -> float:
    """Return the divisor of the logits (one row an answer) that makes the truth likeliest."""
    shifted = logits - logits.max(axis=1, keepdims=True)
    right = shifted[np.arange(len(truth)), truth]
    losses = [np.mean(np.log(np.exp(shifted / t).sum(axis=1)) - right / t) for t in _CANDIDATES]
    return float(_CANDIDATES[np.argmin(losses)])
