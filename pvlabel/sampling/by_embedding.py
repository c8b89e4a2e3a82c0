"""Strategies that read the model's embeddings."""

import numpy as np

from pvlabel.sampling.by_doubt import descending
from pvlabel.sampling.candidates import Candidates, Choices
from pvmodels.embeddings import nearest


def badge(pool: Candidates) -> Choices:
    """Seed k-means++ on the last layer's gradients (Ash et al., 2020).

    A gradient is the outer product of an error and an embedding, so distances follow from those two and none is built.
    """
    errors = pool.probabilities - np.eye(len(pool.classes), dtype=np.float32)[pool.probabilities.argmax(axis=1)]
    sizes = np.square(errors).sum(axis=1) * np.square(pool.embeddings).sum(axis=1)
    rng, gaps, row = np.random.default_rng(pool.seed), np.full(len(sizes), np.inf), int(sizes.argmax())
    for _ in range(len(sizes)):
        yield row, "Its label would change the model much, and in another way than the others of this batch."
        alike = (errors @ errors[row]) * (pool.embeddings @ pool.embeddings[row])
        gaps = np.minimum(gaps, np.maximum(sizes + sizes[row] - 2 * alike, 1e-6))
        gaps[row] = 0
        bounds = gaps.cumsum()
        row = int(np.searchsorted(bounds, rng.random() * bounds[-1], side="right"))


def k_centre(pool: Candidates) -> Choices:
    """Take the image farthest from all that are labelled or picked (Sener and Savarese, 2018)."""
    assert pool.labelled is not None
    gaps, sizes = np.square(nearest(pool.embeddings, pool.labelled)), np.square(pool.embeddings).sum(axis=1)
    for _ in range(len(gaps)):
        row = int(gaps.argmax())
        yield row, "To the model, it is the least like anything that is labelled or queued."
        gaps = np.minimum(gaps, sizes + sizes[row] - 2 * pool.embeddings @ pool.embeddings[row])
        gaps[row] = -np.inf


def more_like_image(pool: Candidates) -> Choices:
    assert pool.wanted_embedding is not None
    for row in descending(-np.square(pool.embeddings - pool.wanted_embedding).sum(axis=1)):
        yield row, "The lead asked for more like one image, and to the model this is the closest left."
