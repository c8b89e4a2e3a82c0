"""Retraining that starts by itself, after the number of answers that a lead has set."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pvlabel.errors import PvlabelError
from pvlabel.store import models, steering
from pvlabel.store.folder import Store
from pvlabel.store.pool import KIND, Task
from pvlabel.store.runs import Run
from pvlabel.training.runs import Plan, Runs
from pvmodels.errors import ModelError
from pvmodels.recipes import find_recipe

AUTHOR = "automatic retraining"

_LOOK_EVERY_S = 3
_LOG = logging.getLogger(__name__)


def retrain_if_due(store: Store, task: Task) -> Run | None:
    """Go on with the deployed model's recipe, unless that needs a GPU. It runs here: images never leave unasked."""
    kind = KIND[task]
    with store.database.read() as db:
        every = steering.current(db, task).retrain_every
        if not every or steering.answers_since_last_run(db, task) < every:
            return None
        deployed = models.deployed(db).get(kind)
        recipe = next((m.recipe for m in models.all_models(db) if m.id == deployed and m.run_id), "default")
    return Runs(store).start(Plan(kind, "default" if find_recipe(kind, recipe).needs_gpu else recipe), AUTHOR)


@contextmanager
def retraining_by_itself(store: Store) -> Iterator[None]:
    closing = threading.Event()

    def watch() -> None:
        while not closing.wait(_LOOK_EVERY_S):
            for task in Task:
                try:
                    retrain_if_due(store, task)
                except (PvlabelError, ModelError) as error:  # Too few labels yet, or a run is going.
                    _LOG.debug("Not retraining yet. %s", error)

    (thread := threading.Thread(target=watch, name="retraining", daemon=True)).start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
