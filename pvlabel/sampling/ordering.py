"""The order of the waiting training images. The queue and its simulation both take it from here."""

import numpy as np
from numpy.typing import NDArray

from pvlabel.sampling.candidates import Candidates, Choices, Strategy
from pvlabel.sampling.looks import Looks, distinct, varied
from pvlabel.sampling.strategies import find_strategy
from pvlabel.store.pool import Task
from pvmodels.examples import Floats

FIRST_CANDIDATES = 2000
"""How many images a start with no model chooses among."""


def by_model(task: Task, strategy: Strategy, pool: Candidates, looks: Looks) -> Choices:
    if strategy.need and getattr(pool, strategy.need) is None:
        strategy = find_strategy(task, None)
    return distinct(strategy.choose(pool), looks) if strategy.choose else iter(())


def without_model(contrast: Floats, units: NDArray[np.str_], looks: Looks) -> Choices:
    why = "No model has a view of it yet."
    return distinct(varied(contrast[:FIRST_CANDIDATES], units[:FIRST_CANDIDATES], looks, why), looks)
