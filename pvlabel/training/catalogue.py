"""The recipes, as a lead chooses among them."""

from pvmodels.recipes import Recipe


def facts(recipe: Recipe) -> dict[str, object]:
    return {name: getattr(recipe, name) for name in ("kind", "name", "summary", "budget_s", "pretrained", "needs_gpu")}


def row(recipe: Recipe) -> dict[str, str]:
    needs = ["downloads weights"] * recipe.pretrained + ["needs a GPU"] * recipe.needs_gpu
    return {"Recipe": recipe.name, "Budget": f"{recipe.budget_s:g} s", "Notes": ", ".join(needs), "Is": recipe.summary}
