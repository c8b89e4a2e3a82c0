"""The registry of recipes. Reading it does not import PyTorch."""

from dataclasses import dataclass

from pvmodels.errors import ModelError
from pvmodels.examples import Kind

NETWORKS = {
    "small-cnn-1": "pvmodels.classifiers.small_cnn:SmallCnn",
    "light-unet-1": "pvmodels.segmenters.light_unet:light_unet",
}
"""Builders that take the number of classes. Bundles name these, so a changed shape needs a new name."""


@dataclass(frozen=True)
class Recipe:
    """A network and the way to train it."""

    kind: Kind
    name: str
    summary: str
    network: str
    learning_rate: float
    weight_decay: float
    batch_size: int
    epochs: int
    """Training ends after this many passes, or with the budget if that comes first."""
    least_steps: int
    """A small dataset gets more passes, up to this many steps."""
    budget_s: float = 90.0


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
    Recipe(
        Kind.SEGMENTER,
        "default",
        "A light U-Net, trained on patches at the frames' own resolution.",
        network="light-unet-1",
        learning_rate=1e-2,
        weight_decay=0.02,
        batch_size=16,
        epochs=200,
        least_steps=600,
    ),
]


def find_recipe(kind: Kind, name: str) -> Recipe:
    recipes = {recipe.name: recipe for recipe in RECIPES if recipe.kind == kind}
    if name not in recipes:
        raise ModelError(f"There is no {kind} recipe called {name!r}. Choose from: {', '.join(recipes)}.")
    return recipes[name]
