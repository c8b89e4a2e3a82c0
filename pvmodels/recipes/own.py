"""pvlabel's own recipes. None of them downloads anything."""

from pvmodels.examples import Kind
from pvmodels.recipes.recipe import Recipe

NETWORKS = {
    "small-cnn-1": "pvmodels.classifiers.small_cnn:SmallCnn",
}

RECIPES = [
    Recipe(
        Kind.CLASSIFIER,
        "default",
        "A small residual CNN at about the modules' own resolution.",
        network="small-cnn-1",
        learning_rate=2e-3,
        weight_decay=0.05,
        batch_size=32,
        epochs=60,
        least_steps=500,
    ),
]
