"""A strategy at work on a workspace. Its order is kept from one request to the next, and worked out as it is needed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.sampling.candidates import Candidates, Need
from pvlabel.sampling.looks import SHAPE, Look, look_of
from pvlabel.sampling.ordering import FIRST_CANDIDATES, by_model, without_model
from pvlabel.sampling.strategies import STRATEGIES, find_strategy
from pvlabel.store import classes, images, labels, models, pool, predictions, steering
from pvlabel.store.folder import Store
from pvlabel.store.outputs import Outputs, outputs_of
from pvlabel.store.pool import KIND, Task
from pvlabel.store.recall import Recall
from pvlabel.store.session import Session
from pvlabel.store.steering import Steering
from pvlabel.store.waiting import Pool
from pvmodels.examples import Split

_BATCH = 250
"""After this many answers the order is made anew."""
_MOST_CANDIDATES, _MOST_LABELLED = 20_000, 5_000


class Shortlist:
    """Not thread-safe: the queue calls it under its lock."""

    def __init__(self, store: Store, task: Task) -> None:
        self._store, self._task = store, task
        self._made_for: object = None
        self._ids: list[int] = []
        self._rest: Iterator[tuple[int, str]] = iter(())
        self._reasons: dict[int, str] = {}
        self._looks: dict[int, Look] = {}

    def first(self, db: Recall, waiting: Pool, count: int) -> dict[int, str]:
        """Return the best training images for this author, each with its reason. There may be fewer than wait."""
        self._db = db
        model_id, wanted = models.deployed(db).get(KIND[self._task]), steering.current(db, self._task)
        done = pool.done(db, self._task)
        sizes = _roughly(images.count(db)), _roughly(predictions.count(db, model_id)), db.stamp.classes
        if (state := (model_id, wanted, done // _BATCH, sizes)) != self._made_for:
            self._rest, self._reasons, self._looks = self._order(db, model_id, wanted, done), {}, {}
            self._made_for = state
        step = count
        while len(free := waiting.among(list(self._reasons))) < count:
            if not (more := dict(islice(self._rest, step))):
                break
            self._reasons |= more
            step *= 2
        return dict(islice(((i, reason) for i, reason in self._reasons.items() if i in free), count))

    def _order(self, db: Recall, model_id: str | None, wanted: Steering, done: int) -> Iterator[tuple[int, str]]:
        strategy = STRATEGIES[self._task].get(wanted.strategy or "") or find_strategy(self._task, None)
        if strategy.choose is None:
            return iter(())
        everyones = Pool(db, self._task)
        said = outputs_of(db, model_id, everyones.scored(model_id, _MOST_CANDIDATES))
        if len(said.ids) and (self._task is Task.MASK or said.probabilities.any()):
            self._ids = said.ids.tolist()
            found = _with_need(db, _candidates(db, said, done), strategy.need, said, wanted)
            choices = by_model(self._task, strategy, found, self._looks_of)
        else:
            table = everyones.unscored(FIRST_CANDIDATES)
            self._ids = table["id"].to_pylist()
            choices = without_model(table["contrast"].to_numpy(), table["unit"].to_numpy(), self._looks_of)
        return ((self._ids[row], reason) for row, reason in choices)

    def _looks_of(self, rows: Sequence[int]) -> list[Look]:
        ids = [self._ids[row] for row in rows]
        for image in images.by_ids(self._db, [i for i in ids if i not in self._looks]).values():
            self._looks[image.id] = Look(np.zeros(SHAPE, np.float32))
            with suppress(PvlabelError):  # The page that gets it says what is wrong.
                self._looks[image.id] = look_of(load_frame(self._store, image).pixels, image.group_key)
        return [self._looks[image_id] for image_id in ids]


def _roughly(count: int) -> float:
    """A large pool is only sampled, so while it is imported or scored its order is made anew at every tenth more."""
    return count if count <= _MOST_CANDIDATES else _MOST_CANDIDATES + math.ceil(math.log(count / _MOST_CANDIDATES, 1.1))


def _candidates(db: Session, said: Outputs, seed: int) -> Candidates:
    counts = classes.label_counts(db, Split.TRAIN.value)
    label_counts, names = np.array([counts.get(item.id, 0) for item in said.classes]), [c.name for c in said.classes]
    return Candidates(said.uncertainty, names, said.probabilities, said.embeddings, label_counts, seed)


def _with_need(db: Session, found: Candidates, need: Need | None, said: Outputs, wanted: Steering) -> Candidates:
    """Fill in the one optional field, unless the workspace has nothing for it."""
    new, old = models.succession(db, KIND[Task.CLASSIFY])
    if need is Need.LABELLED:
        ids = [row["id"] for row in labels.classified(db, Split.TRAIN.value, _MOST_LABELLED)]
        return replace(found, labelled=outputs_of(db, new, ids).embeddings)
    if need is Need.RIVAL and len((before := outputs_of(db, old, said.ids.tolist())).ids):
        rival = np.zeros_like(said.probabilities)
        rival[np.isin(said.ids, before.ids)] = before.probabilities
        return replace(found, rival=rival)
    if need is Need.CLASS:
        class_id = classes.today(db, wanted.class_id)
        columns = [at for at, item in enumerate(said.classes) if item.id == class_id]
        return replace(found, wanted_class=next((at for at in columns if said.probabilities[:, at].any()), None))
    if need is Need.IMAGE:
        return replace(found, wanted_embedding=next(iter(outputs_of(db, new, [wanted.image_id or 0]).embeddings), None))
    return found
