"""The orthomosaic study's models on thermal statistics. It states no hyperparameters, so these are ours."""

from dataclasses import replace

from pvmodels.examples import Kind
from pvmodels.recipes.recipe import Recipe

NETWORKS = {"statistics-1": "pvmodels.statistics.network:StatisticsNetwork"}

FAMILIES = {"statistics": "pvmodels.statistics.model:StatisticsModel"}

# Here ``weight_decay`` is each library's L2 penalty, and an epoch is an iteration, a tree or a round of boosting.
_LINEAR = Recipe(
    Kind.CLASSIFIER,
    "stats-logistic",
    "Logistic regression on six temperature statistics. It also learns severity.",
    network="statistics-1",
    learning_rate=0.0,
    weight_decay=1.0,
    batch_size=128,
    epochs=1000,
    least_steps=0,
    family="statistics",
    options={"method": "linear"},
)

RECIPES = [
    _LINEAR,
    replace(
        _LINEAR,
        name="stats-network",
        summary="A small network on six temperature statistics. It also learns severity.",
        options={"method": "network"},
        learning_rate=3e-3,
        weight_decay=1e-4,
        epochs=100,
        least_steps=500,
    ),
    replace(
        _LINEAR,
        name="stats-forest",
        summary="A random forest on six temperature statistics. It also learns severity.",
        options={"method": "forest"},
        weight_decay=0.0,
        epochs=100,
    ),
    replace(
        _LINEAR,
        name="stats-xgboost",
        summary="XGBoost on six temperature statistics. It also learns severity.",
        options={"method": "xgboost"},
        learning_rate=0.1,
        epochs=100,
    ),
]
