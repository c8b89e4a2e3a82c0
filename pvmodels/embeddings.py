"""An embedding: a classifier's last hidden layer, made small enough to keep for every image."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pvmodels.examples import Floats

WIDTH = 64
_AT_ONCE = 256


@cache
def _projection(width: int) -> Floats:
    """Random orthogonal directions keep distances about as they were. The legacy generator's stream is frozen."""
    basis, _ = np.linalg.qr(np.random.RandomState(0).normal(size=(max(width, WIDTH), WIDTH)))
    return basis[:width].astype(np.float32)


def embedded(features: Floats) -> Floats:
    # Not a matrix product: BLAS would wake threads of its own, which then spin against PyTorch's.
    return np.einsum("ij,jk->ik", features, _projection(features.shape[1]))


def to_bytes(embedding: Floats) -> bytes:
    return embedding.clip(-6e4, 6e4).astype("<f2").tobytes()


def from_bytes(stored: Sequence[bytes | None]) -> Floats:
    """Return one row for each. A missing one is all zeros."""
    rows = np.frombuffer(b"".join(row or bytes(2 * WIDTH) for row in stored), "<f2")
    return rows.reshape(len(stored), WIDTH).astype(np.float32)


def nearest(these: Floats, others: Floats) -> Floats:
    """Return how far each of these is from the nearest of the others, or infinity if there is none."""
    closest = np.full(len(these), np.inf, np.float32)
    for start in range(0, len(others), _AT_ONCE):
        part = others[start : start + _AT_ONCE]
        closest = np.minimum(closest, (np.square(part).sum(axis=1) - 2 * these @ part.T).min(axis=1))
    return np.sqrt(np.maximum(closest + np.square(these).sum(axis=1), 0))
