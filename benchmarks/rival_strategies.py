"""scikit-activeml's strategies, given the same probabilities and embeddings as ours."""

from functools import partial
from typing import Any

import numpy as np
from skactiveml.base import SkactivemlClassifier
from skactiveml.pool import Badge, TypiClust, UncertaintySampling

from pvlabel.sampling.candidates import Candidates, Choices, Need, Strategy


class Deployed(SkactivemlClassifier):  # type: ignore[misc]
    """Answers with what our model has said already. Each row of X is its probabilities, then its embedding."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "Deployed":
        return self

    def predict_proba(self, X: Any, return_embeddings: bool = False) -> Any:
        probabilities = X[:, : len(self.classes)] / X[:, : len(self.classes)].sum(axis=1, keepdims=True)
        return (probabilities, X[:, len(self.classes) :]) if return_embeddings else probabilities


def _asked(strategy: Any, pool: Candidates, count: int) -> Choices:
    rows, model = np.hstack([pool.probabilities, pool.embeddings]), Deployed(classes=np.arange(len(pool.classes)))
    picks = strategy.query(rows, np.full(len(rows), np.nan), model, fit_clf=False, batch_size=count)
    return ((int(row), "") for row in picks)


def margin(count: int, pool: Candidates) -> Choices:
    return _asked(UncertaintySampling("margin_sampling", random_state=pool.seed), pool, count)


def badge(count: int, pool: Candidates) -> Choices:
    return _asked(Badge(clf_embedding_flag_name="return_embeddings", random_state=pool.seed), pool, count)


def typiclust(count: int, pool: Candidates) -> Choices:
    """It reads which images have a label, and not what that is."""
    assert pool.labelled is not None
    known = np.r_[np.full(len(pool.embeddings), np.nan), np.zeros(len(pool.labelled))]
    picks = TypiClust(random_state=pool.seed).query(
        np.vstack([pool.embeddings, pool.labelled]), known, batch_size=count
    )
    return ((int(row), "") for row in picks)


def rivals(count: int) -> dict[str, Strategy]:
    """Return strategies that pick this many training images a round."""
    return {
        "skactiveml-margin": Strategy("", "", partial(margin, count)),
        "skactiveml-badge": Strategy("", "", partial(badge, count)),
        "skactiveml-typiclust": Strategy("", "", partial(typiclust, count), Need.LABELLED),
    }
