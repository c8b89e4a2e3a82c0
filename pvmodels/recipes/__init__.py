"""The registry of recipes. Reading it does not import PyTorch."""

from pvmodels.errors import ModelError
from pvmodels.examples import Kind
from pvmodels.recipes import own, papers, segmenters, statistics
from pvmodels.recipes.recipe import Recipe

__all__ = ["BY_NAME", "FAMILIES", "NETWORKS", "RECIPES", "Recipe", "find_recipe", "recipes_of"]

NETWORKS = own.NETWORKS | papers.NETWORKS | statistics.NETWORKS | segmenters.NETWORKS
"""Builders that take the number of classes, then a recipe's options and, to download weights, ``pretrained=True``.

Bundles name these, so a changed shape needs a new name.
"""

FAMILIES = {
    Kind.CLASSIFIER.value: "pvmodels.classifiers.classifier:Classifier",
    Kind.SEGMENTER.value: "pvmodels.segmenters.segmenter:Segmenter",
} | statistics.FAMILIES

RECIPES = [*own.RECIPES, *papers.RECIPES, *statistics.RECIPES, *segmenters.RECIPES]

BY_NAME = {Kind.CLASSIFIER: "timm:MODEL", Kind.SEGMENTER: "smp:ARCHITECTURE:ENCODER"}
"""How a model of another library is named as a recipe."""


def recipes_of(kind: Kind) -> dict[str, Recipe]:
    return {recipe.name: recipe for recipe in RECIPES if recipe.kind == kind}


def find_recipe(kind: Kind, name: str) -> Recipe:
    recipes = recipes_of(kind)
    recipe = recipes.get(name) or (papers if kind is Kind.CLASSIFIER else segmenters).by_name(name)
    if recipe is None:
        choices = ", ".join([*recipes, BY_NAME[kind]])
        raise ModelError(f"There is no {kind} recipe called {name!r}. Choose from: {choices}.")
    return recipe
