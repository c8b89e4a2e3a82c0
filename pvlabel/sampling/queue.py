"""The queue: uncertain training images, with validation and test images mixed in at random."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvlabel.sampling.strategies import classes_in_turn, split_at
from pvlabel.store import classes, images, labels, models, pool, predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.pool import Pool, Task
from pvlabel.store.predictions import Prediction
from pvlabel.store.session import Session
from pvmodels.examples import Kind, Split

_KIND = {Task.CLASSIFY: Kind.CLASSIFIER, Task.MASK: Kind.SEGMENTER}
_LEASE_S = 600


@dataclass(frozen=True)
class Pick:
    image: Image
    reason: str
    suggestion: Prediction | None
    """Never given for a validation or test image, whose label must owe nothing to the model."""


@dataclass(frozen=True)
class Standing:
    images: int
    done: int
    model_id: str | None
    scored: int


class Queue:
    def __init__(self, store: Store) -> None:
        self._database = store.database
        self._leases: dict[tuple[Task, str], tuple[set[int], float]] = {}
        self._leasing = threading.Lock()

    def peek(self, task: Task, count: int) -> list[Pick]:
        """Return the next images without reserving them."""
        with self._database.read() as db:
            return _next(db, Pool(task, "", []), count)

    def take(self, task: Task, author: str, count: int, holding: Sequence[int] = ()) -> list[Pick]:
        """Return the next images after those that the author holds, and keep all from others for a while."""
        with self._leasing, self._database.read() as db:
            others = [
                image_id
                for (leased_task, holder), (ids, until) in self._leases.items()
                if leased_task == task and holder != author and until > time.monotonic()
                for image_id in ids
            ]
            picks = _next(db, Pool(task, author, [*holding, *others]), count) if count else []
            self._leases[task, author] = (
                {*holding, *(p.image.id for p in picks)},
                time.monotonic() + _LEASE_S,
            )
        return picks

    def pick(self, task: Task, image_id: int) -> Pick:
        """Return an image that the expert asked for, whether it has an answer or not."""
        with self._database.read() as db:
            image, model_id = images.by_id(db, image_id), models.deployed(db).get(_KIND[task])
            suggestions = predictions.of(db, model_id, [image_id] if image.split == Split.TRAIN else [])
            given = labels.current(db, [image_id]).get(image_id)
            names = {item.id: item.name for item in classes.all_classes(db)}
        reason = "You opened this image."
        if given:
            reason += f" {given['author']} labelled it {names.get(given['class_id'], given['answer'])}."
        return Pick(image, reason, suggestions.get(image_id))

    def skip(self, task: Task, author: str, image_ids: Sequence[int]) -> None:
        """Send images to the end of this author's queue."""
        with self._database.write() as db:
            pool.skip(db, task, author, image_ids)

    def standing(self, task: Task) -> Standing:
        with self._database.read() as db:
            model_id = models.deployed(db).get(_KIND[task])
            return Standing(images.count(db), pool.done(db, task), model_id, predictions.count(db, model_id))


def _next(db: Session, waiting: Pool, count: int) -> list[Pick]:
    model_id = models.deployed(db).get(_KIND[waiting.task])
    position = pool.done(db, waiting.task) + len(waiting.excluded)
    chosen = _mixed(_lines(db, waiting, model_id, count, position), count, position)
    skipped = waiting.skipped(db, count - len(chosen)) if len(chosen) < count else []

    found = images.by_ids(db, chosen + skipped)
    suggestions = predictions.of(db, model_id, [i for i, image in found.items() if image.split == Split.TRAIN])
    names = {item.id: item.name for item in classes.all_classes(db)}
    reasons = {i: _reason(found[i], suggestions.get(i), model_id, names) for i in chosen}
    reasons |= dict.fromkeys(skipped, "You skipped this image earlier, and only skipped ones are left.")
    return [Pick(found[i], reason, suggestions.get(i)) for i, reason in reasons.items()]


def _lines(db: Session, waiting: Pool, model_id: str | None, count: int, turn: int) -> dict[Split, deque[int]]:
    """Return each split's next images. Only the training split looks at predictions."""
    ranked = []
    if model_id is not None:
        rows = waiting.most_uncertain(db, model_id, count)
        uncertainty, predicted = (np.array([row[key] for row in rows]) for key in ("uncertainty", "class_id"))
        ranked = [rows[index]["id"] for index in classes_in_turn(uncertainty, predicted, turn)]
    lines = {split: deque(ranked if split is Split.TRAIN else []) for split in Split}
    already = set(ranked)
    for row in waiting.at_random(db, count):
        if row["id"] not in already:
            lines[Split(row["split"])].append(row["id"])
    return lines


def _mixed(lines: dict[Split, deque[int]], count: int, position: int) -> list[int]:
    chosen: list[int] = []
    while len(chosen) < count and any(lines.values()):
        if line := lines[split_at(position)]:
            chosen.append(line.popleft())
        position += 1
    return chosen


def _reason(image: Image, suggestion: Prediction | None, model_id: str | None, names: dict[int, str]) -> str:
    if image.split != Split.TRAIN:
        return f"Picked at random for the {image.split} set, which measures the model. It gets no suggestion."
    if suggestion is None:
        why = "the model has not scored it yet" if model_id else "there is no model yet"
        return f"Picked at random: {why}."
    if suggestion.class_id is None or suggestion.runner_up_id is None:
        return f"Of the images left, this is where the segmenter is least sure (doubt {suggestion.uncertainty:.0%})."
    first = f"{names[suggestion.class_id]} ({suggestion.confidence:.0%})"
    second = f"{names[suggestion.runner_up_id]} ({suggestion.runner_up_confidence:.0%})"
    if (suggestion.uncertainty or 0) > 0.7:
        return f"The model is uncertain: it is torn between {first} and {second}."
    return f"Among the most uncertain of the images left that the model calls {first}."
