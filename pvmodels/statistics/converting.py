"""From the libraries' fitted estimators to the arrays of a ``Head``."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pvmodels.statistics.heads import Arrays


class _Tree(NamedTuple):
    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray
    """Negative at a leaf."""
    right: np.ndarray
    value: np.ndarray


def from_linear(estimator: Any) -> Arrays:
    return _last_layer(estimator, np.atleast_2d(estimator.coef_).T, np.atleast_1d(estimator.intercept_))


def from_network(estimator: Any) -> Arrays:
    *hidden, last = zip(estimator.coefs_, estimator.intercepts_, strict=True)
    arrays = dict(_last_layer(estimator, *last))
    for at, (weight, bias) in enumerate(hidden):
        arrays |= {f"weight_{at}": weight, f"bias_{at}": bias}
    return arrays


def _last_layer(estimator: Any, weight: np.ndarray, bias: np.ndarray) -> Arrays:
    if hasattr(estimator, "predict_proba") and len(bias) == 1:  # Two classes share one logit: the second's.
        weight, bias = np.pad(weight, [(0, 0), (1, 0)]), np.pad(bias, (1, 0))
    return {"weight": weight, "bias": bias}


def from_forest(estimator: Any) -> Arrays:
    trees = []
    for tree in (member.tree_ for member in estimator.estimators_):
        # Its thresholds are float64. Rounded to the nearest float32, one could reach the value above it.
        nearest = tree.threshold.astype(np.float32)
        threshold = np.where(nearest > tree.threshold, _just_below(nearest), nearest)
        value = tree.value[:, 0] / len(estimator.estimators_)
        trees.append(_Tree(tree.feature, threshold, tree.children_left, tree.children_right, value))
    return _joined(trees, np.zeros(trees[0].value.shape[1]))


def from_booster(booster: Any) -> Arrays:
    learner = json.loads(booster.save_raw("json"))["learner"]
    trees = []
    for tree in learner["gradient_booster"]["model"]["trees"]:
        # A leaf keeps its value where a split keeps its threshold, and only smaller values go left.
        numbers = np.array(tree["split_conditions"], np.float32)
        feature, left, right = (np.array(tree[key]) for key in ("split_indices", "left_children", "right_children"))
        trees.append(_Tree(feature, _just_below(numbers), left, right, numbers[:, None]))
    about = learner["learner_model_param"]
    return _joined(trees, np.zeros(max(int(about["num_class"]), 1)) + json.loads(about["base_score"]))


def _just_below(numbers: np.ndarray) -> np.ndarray:
    return np.nextafter(numbers, np.float32(-np.inf))


def _joined(trees: Sequence[_Tree], bias: np.ndarray) -> Arrays:
    sizes = [len(tree.left) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, left, right, value = (np.concatenate(column) for column in zip(*trees, strict=True))
    leaf = left < 0
    left, right = (np.where(leaf, np.arange(len(leaf)), side + np.repeat(roots, sizes)) for side in (left, right))
    depth, level = 0, roots
    while len(level := level[~leaf[level]]):
        depth, level = depth + 1, np.concatenate([left[level], right[level]])
    nodes = {"feature": np.where(leaf, 0, feature), "threshold": threshold, "left": left, "right": right}
    return nodes | {"value": value, "roots": roots, "depth": np.array([depth]), "bias": bias}
