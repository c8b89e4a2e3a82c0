"""The papers' image classifiers, and any other model of timm."""

from pvmodels.recipes.recipe import Recipe

NETWORKS: dict[str, str] = {}

RECIPES: list[Recipe] = []


def by_name(name: str) -> Recipe | None:
    """Return the recipe that a name outside the registry stands for, if it does."""
    return None
