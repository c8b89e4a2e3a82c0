"""What comes next: requested and shortlisted training images, with held-out images and second opinions mixed in."""

from collections import deque
from dataclasses import dataclass, replace

from pvlabel.sampling.mixing import mixed
from pvlabel.sampling.shortlist import Shortlist
from pvlabel.store import classes, drafts, images, labels, masks, models, pool, predictions
from pvlabel.store.images import Image
from pvlabel.store.labels import Role
from pvlabel.store.pool import KIND, Task
from pvlabel.store.predictions import Prediction
from pvlabel.store.recall import Recall
from pvlabel.store.session import Session
from pvlabel.store.waiting import Pool
from pvmodels.examples import Split

_AT_RANDOM = "Picked at random."
_HELD_OUT = "Picked at random for the {} set, which measures the model. It gets no suggestion."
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
    chosen = waiting.surest(model_id, class_id, count)
    found, suggestions = images.by_ids(db, chosen), predictions.of(db, model_id, chosen)
    return [Pick(found[i], "The model gives it the grid's class.", suggestions.get(i)) for i in chosen]


def with_second_opinions(db: Recall, waiting: Pool, shortlist: Shortlist, count: int, share: float) -> list[Pick]:
    """Return the next images, of which at most every other is a second opinion while there are new ones."""
    if not count:
        return []
    due = pool.due_a_second_opinion(db, waiting.task, waiting.author, share, count, waiting.excluded) if share else []
    found = images.by_ids(db, due)
    seconds = deque(Pick(found[i], _SECOND, None, second=True) for i in due)
    lines = [deque(next_picks(db, waiting, shortlist, count)), seconds]
    turn = pool.answers_given(db, waiting.task) + len(waiting.excluded) if due else 0
    return [(lines[(turn + n) % 2] or lines[0] or lines[1]).popleft() for n in range(min(count, sum(map(len, lines))))]


def next_picks(db: Recall, waiting: Pool, shortlist: Shortlist, count: int) -> list[Pick]:
    reasons = {row["id"]: row["reason"] for row in waiting.requested(count)}
    reasons |= {i: reason for i, reason in shortlist.first(db, waiting, count).items() if i not in reasons}
    lines = {split: list(reasons) if split is Split.TRAIN else [] for split in Split}
    for split, ids in waiting.at_random(count).items():
        lines[split] += (new := [i for i in ids if i not in reasons])
        reasons |= dict.fromkeys(new, _AT_RANDOM if split is Split.TRAIN else _HELD_OUT.format(split))
    chosen = mixed(lines, count, pool.done(db, waiting.task) + len(waiting.excluded))
    skipped = waiting.skipped(count - len(chosen)) if len(chosen) < count else []
    reasons |= dict.fromkeys(skipped, "You skipped this image earlier, and only skipped ones are left.")

    found, model_id = images.by_ids(db, chosen + skipped), models.deployed(db).get(KIND[waiting.task])
    suggestions = predictions.of(db, model_id, [i for i, image in found.items() if image.split == Split.TRAIN])
    return [Pick(found[i], reasons[i], suggestions.get(i)) for i in chosen + skipped]
