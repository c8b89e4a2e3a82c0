"""Review: the lists of images that want a decision, and what everyone has said about one of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pvlabel.labelling.masks import decode_mask, overlap
from pvlabel.store import images, models, predictions, preferences, review
from pvlabel.store.folder import Store
from pvlabel.store.pool import KIND, Task
from pvlabel.store.predictions import LABEL_CHECK, Prediction
from pvlabel.store.session import Row, Session
from pvmodels.examples import Kind, Split

_PAIRS_AT_ONCE = 500


class Concern(StrEnum):
    DISPUTED = "disputed"
    UNSURE = "unsure"
    SUSPECTED = "suspected"
    DOUBTED = "doubted"
    RETIRED = "retired"
    CHANGED = "changed"


@dataclass(frozen=True)
class Succession:
    """The deployed model, and the one that was deployed before it."""

    new: str | None
    old: str | None


def _succession(db: Session, task: Task) -> Succession:
    return Succession(*models.succession(db, KIND[task]))


class Review:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database
        self._overlaps: dict[tuple[object, ...], float] = {}

    def succession(self, task: Task) -> Succession:
        with self._database.read() as db:
            return _succession(db, task)

    def lists(self, task: Task) -> dict[Concern, list[int]]:
        """Return the images of each concern, the most pressing first."""
        with self._store.recalling() as db:
            new, old = vars(_succession(db, task)).values()
            if task is Task.CLASSIFY:
                return {
                    Concern.DISPUTED: review.disputed_labels(db),
                    Concern.UNSURE: review.unsure(db),
                    Concern.SUSPECTED: review.suspected_labels(db),
                    Concern.DOUBTED: review.doubted_labels(db, new),
                    Concern.CHANGED: review.changed_classes(db, new, old) if new and old else [],
                    Concern.RETIRED: review.of_retired_classes(db),
                }
            least = preferences.current(db).least_mask_iou
            pairs = {
                Concern.DISPUTED: review.disputed_mask_pairs(db),
                Concern.DOUBTED: review.predicted_mask_pairs(db, new),
                Concern.CHANGED: review.changed_mask_pairs(db, new, old) if new and old else [],
            }
        overlaps = self._overlaps = self._measured([pair for found in pairs.values() for pair in found])
        lists = {}
        for concern, found in pairs.items():
            ranked = sorted((overlaps.get(tuple(pair.values()), 1), pair["image_id"]) for pair in found)
            lists[concern] = list(dict.fromkeys(image_id for iou, image_id in ranked if iou < least))
        return lists

    def _measured(self, pairs: Sequence[Row]) -> dict[tuple[object, ...], float]:
        """Return each pair's IoU. Only those that were not in the last call are decoded."""
        known, keys = self._overlaps, [tuple(pair.values()) for pair in pairs]
        overlaps = {key: known[key] for key in keys if key in known}
        fresh = [key for key in keys if key not in known]
        for start in range(0, len(fresh), _PAIRS_AT_ONCE):
            batch = fresh[start : start + _PAIRS_AT_ONCE]
            with self._database.read() as db:
                pngs = review.mask_pngs(db, [key[0] for key in batch])
            for key in batch:
                one, other = (pngs.get((key[0], name)) for name in key[1:3])
                if one and other:  # A correction of the flight can have dropped a prediction meanwhile.
                    overlaps[key] = overlap(decode_mask(one), decode_mask(other))
        return overlaps

    def predictions(self, task: Task, image_id: int) -> list[Prediction]:
        """Return what the deployed model, the one before it and the label check say, unless the image is held out."""
        with self._database.read() as db:
            if images.by_id(db, image_id).split != Split.TRAIN:
                return []
            voices = filter(None, [*vars(_succession(db, task)).values(), LABEL_CHECK * (task is Task.CLASSIFY)])
            return [said for model_id in voices for said in predictions.of(db, model_id, [image_id]).values()]

    def said(self, model_id: str, image_ids: Sequence[int]) -> dict[int, Prediction]:
        with self._database.read() as db:
            return predictions.of(db, model_id, image_ids)

    def examples(self, each: int, without: Sequence[int]) -> list[Row]:
        """Return the ``image_id`` and ``class_id`` of some sure examples of every class."""
        with self._database.read() as db:
            return review.examples(db, models.deployed(db).get(Kind.CLASSIFIER), each, without)
