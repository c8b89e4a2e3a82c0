"""The severity study's models on thermal statistics."""

from pvmodels.recipes.recipe import Recipe

NETWORKS: dict[str, str] = {}

FAMILIES: dict[str, str] = {}

RECIPES: list[Recipe] = []
