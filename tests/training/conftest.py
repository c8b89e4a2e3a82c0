from dataclasses import replace

import pytest

from pvlabel.training import runs
from pvmodels import recipes
from pvmodels.examples import Kind


@pytest.fixture
def quick(trained, monkeypatch):
    """A held workspace whose workers the test runs itself, and recipes that take a moment."""
    own = [replace(r, epochs=0, least_steps=6, batch_size=4) for r in recipes.RECIPES if r.name == "default"]
    base = next(recipe for recipe in own if recipe.kind is Kind.CLASSIFIER)
    others = [
        replace(base, name="still", learning_rate=0.0, least_steps=1, budget_s=50),
        replace(base, name="wrecking", learning_rate=3.0, least_steps=4, budget_s=70),
        replace(base, name="broken", network="absent"),
    ]
    monkeypatch.setattr(recipes, "RECIPES", own + others)
    trained.workers = []
    monkeypatch.setattr(runs, "start_module", lambda _, arguments, *__, **___: trained.workers.append(arguments[1]))
    with trained.store.database.hold():
        yield trained
