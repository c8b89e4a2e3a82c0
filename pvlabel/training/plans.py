"""What one Retrain is to do."""

import math
from dataclasses import dataclass

from pvlabel.errors import PvlabelError
from pvmodels.examples import Kind
from pvmodels.recipes import find_recipe


@dataclass(frozen=True)
class Plan:
    kind: Kind
    recipe: str = "default"
    """One name, or several to compare, with commas between."""
    backend: str = "local"
    budget_s: float | None = None
    """The most time for training each recipe. None takes each recipe's own."""
    seed: int = 0
    fine_tune: bool = True
    """Whether to start from the deployed model, if there is one."""
    gpu: str | None = None
    """For a back end that has a choice. None takes its default."""

    def budgets_s(self) -> dict[str, float]:
        """Return each recipe once, in order, with its budget. Raise if the plan cannot be carried out."""
        names = [name for part in self.recipe.split(",") if (name := part.strip())]
        if not names:
            raise PvlabelError(f"No {self.kind} recipe is chosen. Choose at least one, such as default.")
        own_s = {name: find_recipe(self.kind, name).budget_s for name in names}
        if self.budget_s is not None and not 0 < self.budget_s < math.inf:
            raise PvlabelError(f"The budget is {self.budget_s:g} seconds. Give a positive number.")
        if not 0 <= self.seed < 2**63:
            raise PvlabelError(f"The seed is {self.seed}. Give a whole number from 0 up to 2^63.")
        return {name: float(self.budget_s or seconds) for name, seconds in own_s.items()}
