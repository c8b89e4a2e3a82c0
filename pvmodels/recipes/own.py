"""pvlabel's own recipes. None of them downloads anything."""

from pvmodels.examples import Kind
from pvmodels.recipes.recipe import Recipe

NETWORKS = {
    "quick-cnn-1": "pvmodels.classifiers.quick_cnn:QuickCnn",
    "small-cnn-1": "pvmodels.classifiers.small_cnn:SmallCnn",
    "wide-cnn-1": "pvmodels.classifiers.wide_cnn:WideCnn",
}

RECIPES = [
    Recipe(
        Kind.CLASSIFIER,
        "default",
        "A small CNN at about the modules' own resolution.",
        network="quick-cnn-1",
        learning_rate=1.6e-2,
        weight_decay=0.2,
        batch_size=128,
        epochs=120,
        least_steps=300,
        augmentation="weather",
        optimiser="muon",
        schedule="linear",
    ),
    Recipe(
        Kind.CLASSIFIER,
        "accurate",
        "A wider residual CNN that answers over four flips. Give it ten minutes or more on a CPU.",
        network="wide-cnn-1",
        learning_rate=8e-3,
        weight_decay=0.2,
        batch_size=128,
        epochs=120,
        least_steps=1000,
        budget_s=1200,
        augmentation="weather",
        rarity=0.25,
        optimiser="muon",
        schedule="linear",
        flips=True,
    ),
]
