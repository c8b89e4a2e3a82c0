"""Fitting with scikit-learn and XGBoost, a little at a time, so that a run can report and keep to its budget."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neural_network import MLPClassifier, MLPRegressor

from pvmodels.errors import ModelError
from pvmodels.examples import Floats
from pvmodels.recipes import Recipe
from pvmodels.statistics import converting
from pvmodels.statistics.heads import Arrays

Stages = Iterator[tuple[float, Any]]
"""How much of the fit is done, from 0 to 1, and the estimator, which can answer at every stage."""

_HIDDEN = (64, 32)
_TREES_A_STAGE = 10
_MOST_LEAVES = 512
"""Keeps a forest's bundle to a few megabytes."""
_DEEPEST = 24
_ITERATIONS_A_STAGE = 100


@dataclass(frozen=True)
class Problem:
    features: Floats
    targets: np.ndarray
    classes: int
    """How many the targets index, each at least once; 0 if they are numbers to regress."""
    recipe: Recipe
    seed: int

    @property
    def rounds(self) -> int:
        return max(self.recipe.epochs, self.recipe.least_steps, 1)


def _linear(problem: Problem) -> Stages:
    features, penalty = problem.features.astype(np.float64), problem.recipe.weight_decay
    if not problem.classes:
        yield 1, Ridge(alpha=penalty).fit(features, problem.targets)
        return
    estimator = LogisticRegression(C=1 / penalty, max_iter=_ITERATIONS_A_STAGE, warm_start=True)
    stages = math.ceil(problem.rounds / _ITERATIONS_A_STAGE)
    for stage in range(1, stages + 1):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            estimator.fit(features, problem.targets)
        yield 1 if estimator.n_iter_.max() < _ITERATIONS_A_STAGE else stage / stages, estimator


def _network(problem: Problem) -> Stages:
    recipe, count = problem.recipe, len(problem.targets)
    estimator = (MLPClassifier if problem.classes else MLPRegressor)(
        hidden_layer_sizes=_HIDDEN,
        alpha=recipe.weight_decay,
        batch_size=min(recipe.batch_size, count),
        learning_rate_init=recipe.learning_rate,
        random_state=np.random.RandomState(problem.seed),  # A plain seed would shuffle every pass alike.
    )
    passes = max(recipe.epochs, math.ceil(recipe.least_steps / math.ceil(count / recipe.batch_size)), 1)
    known = {"classes": np.arange(problem.classes)} if problem.classes else {}
    for done in range(1, passes + 1):
        yield done / passes, estimator.partial_fit(problem.features, problem.targets, **known)


def _forest(problem: Problem) -> Stages:
    estimator = (RandomForestClassifier if problem.classes else RandomForestRegressor)(
        max_depth=_DEEPEST, max_leaf_nodes=_MOST_LEAVES, warm_start=True, random_state=problem.seed
    )
    for grown in range(0, problem.rounds, _TREES_A_STAGE):
        estimator.n_estimators = min(grown + _TREES_A_STAGE, problem.rounds)
        yield estimator.n_estimators / problem.rounds, estimator.fit(problem.features, problem.targets)


def _xgboost(problem: Problem) -> Stages:
    try:
        import xgboost
    except (ImportError, ValueError) as error:  # It raises a ValueError when it finds no OpenMP.
        raise ModelError(
            "XGBoost could not be loaded. Run `pip install xgboost`, and on macOS `brew install libomp` too."
        ) from error
    settings: dict[str, Any] = {"eta": problem.recipe.learning_rate, "lambda": problem.recipe.weight_decay}
    # Exact splits lie midway between two values. The histogram method's touch one, which hurts on few labels.
    settings |= {"tree_method": "exact", "max_depth": 6, "subsample": 0.8, "seed": problem.seed, "nthread": 1}
    if problem.classes:
        settings |= {"objective": "multi:softprob", "num_class": problem.classes, "base_score": 0.5}
    else:
        settings |= {"objective": "reg:squarederror", "base_score": float(problem.targets.mean())}
    table = xgboost.DMatrix(problem.features, problem.targets, nthread=1)
    booster = xgboost.Booster(settings, [table])
    for done in range(problem.rounds):
        booster.update(table, done)
        yield (done + 1) / problem.rounds, booster


@dataclass(frozen=True)
class Method:
    fit: Callable[[Problem], Stages]
    arrays: Callable[[Any], Arrays]


METHODS = {
    "linear": Method(_linear, converting.from_linear),
    "network": Method(_network, converting.from_network),
    "forest": Method(_forest, converting.from_forest),
    "xgboost": Method(_xgboost, converting.from_booster),
}
