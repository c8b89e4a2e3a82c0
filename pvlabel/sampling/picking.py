"""What comes next: uncertain training images, with held-out images and second opinions mixed in."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from pvlabel.sampling.strategies import classes_in_turn, split_at
from pvlabel.store import classes, drafts, images, labels, masks, models, pool, predictions
from pvlabel.store.images import Image
from pvlabel.store.labels import Role
from pvlabel.store.pool import KIND, Pool, Task
from pvlabel.store.predictions import Prediction
from pvlabel.store.session import Session
from pvmodels.examples import Split

_SECOND = "A blind second opinion: another expert has answered, and you see neither that nor a suggestion."


@dataclass(frozen=True)
class Pick:
    image: Image
    reason: str
    suggestion: Prediction | None
    """Never given for a validation or test image, whose label must owe nothing to the model."""
    second: bool = False
    """Whether it is for a second opinion, so that nothing of the first may be shown."""


def opened(db: Session, waiting: Pool, image_id: int) -> Pick:
    image, reason = images.by_id(db, image_id), "You opened this image."
    if waiting.task is Task.MASK:
        draft, given = drafts.find(db, image_id, waiting.author), masks.current(db, [image_id]).get(image_id)
        if draft and draft.role is Role.SECOND and given and given["author"] != waiting.author:
            return Pick(image, _SECOND, None, second=True)
        reason += f" {given['author']} drew its mask." if given else ""
    elif given := labels.current(db, [image_id]).get(image_id):
        names = {item.id: item.name for item in classes.all_classes(db)}
        reason += f" {given['author']} labelled it {names.get(given['class_id'], given['answer'])}."
    if given and given["role"] == Role.REVIEW and given["author"] != waiting.author:
        reason += " That was a review, and stands: another answer goes to the Review page."
    model_id = models.deployed(db).get(KIND[waiting.task])
    return Pick(image, reason, predictions.of(db, model_id, [image_id] * (image.split == Split.TRAIN)).get(image_id))


def unfinished(db: Session, waiting: Pool, count: int) -> list[Pick]:
    """Return the masks that this author left in the middle."""
    left = drafts.unfinished(db, waiting.author) if waiting.task is Task.MASK else []
    picks = [opened(db, waiting, image_id) for image_id in [i for i in left if i not in waiting.excluded][:count]]
    return [pick if pick.second else replace(pick, reason="You left this mask unfinished.") for pick in picks]


def surest_of_class(db: Session, waiting: Pool, class_id: int, count: int) -> list[Pick]:
    """Return training images that the model gives this class, surest first, so that few need fixing."""
    model_id = models.deployed(db).get(KIND[waiting.task])
    chosen = waiting.surest(db, model_id, class_id, count)
    found, suggestions = images.by_ids(db, chosen), predictions.of(db, model_id, chosen)
    return [Pick(found[i], "The model gives it the grid's class.", suggestions.get(i)) for i in chosen]


def with_second_opinions(db: Session, waiting: Pool, count: int, share: float) -> list[Pick]:
    """Return the next images, of which at most every other is a second opinion while there are new ones."""
    if not count:
        return []
    due = waiting.due_a_second_opinion(db, share, count) if share else []
    found = images.by_ids(db, due)
    lines = [deque(next_picks(db, waiting, count)), deque(Pick(found[i], _SECOND, None, second=True) for i in due)]
    turn = pool.answers_given(db, waiting.task) + len(waiting.excluded) if due else 0
    return [(lines[(turn + n) % 2] or lines[0] or lines[1]).popleft() for n in range(min(count, sum(map(len, lines))))]


def next_picks(db: Session, waiting: Pool, count: int) -> list[Pick]:
    model_id = models.deployed(db).get(KIND[waiting.task])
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
    if suggestion.mask_png is not None:
        return f"Of the images left, this is where the segmenter is least sure (doubt {suggestion.uncertainty:.0%})."
    if suggestion.class_id is None or suggestion.runner_up_id is None:
        return "The model knows too few of today's classes to choose well. Retrain it."
    first = f"{names[suggestion.class_id]} ({suggestion.confidence:.0%})"
    second = f"{names[suggestion.runner_up_id]} ({suggestion.runner_up_confidence:.0%})"
    if (suggestion.uncertainty or 0) > 0.7:
        return f"The model is uncertain: it is torn between {first} and {second}."
    return f"Among the most uncertain of the images left that the model calls {first}."
