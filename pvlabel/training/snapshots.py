"""Freezing the current labels or masks for a run."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.labelling.classes import ClassNames, class_names
from pvlabel.labelling.masks import MASK_CLASS_NAMES, decode_mask
from pvlabel.reporting import counted
from pvlabel.store import classes, labels, masks
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Severity
from pvlabel.store.session import Session
from pvlabel.thermal.frame import Unit
from pvmodels.examples import Example, Kind, Split
from pvmodels.snapshot import write_snapshot

_LEAST_LABELS, _LEAST_MASKS = 5, 3
_GRADES: dict[str | None, float] = {Severity.LOW: 0, Severity.MEDIUM: 1, Severity.HIGH: 2}


def check_enough(db: Session, kind: Kind) -> None:
    """Raise, with what is missing, unless there is something to learn from."""
    held_out = "About one image in five is held out to measure the model, and does not count."
    if kind is Kind.CLASSIFIER:
        by_class, active = classes.label_counts(db, Split.TRAIN.value), {item.id for item in classes.active_classes(db)}
        counts = [count for class_id, count in by_class.items() if class_id in active]
        if by_class.keys() - active:
            held_out += " Nor do the labels of retired classes."
        if sum(counts) < _LEAST_LABELS or len(counts) < 2:
            raise PvlabelError(
                f"Too few labels to train a classifier: it needs {_LEAST_LABELS} in at least 2 classes, and has "
                f"{sum(counts)} in {counted(len(counts), 'class', 'classes')}. {held_out} Label more images."
            )
        return
    found = masks.training_counts(db)
    if found["masks"] < _LEAST_MASKS or not found["with_defect"]:
        raise PvlabelError(
            f"Too few masks to train a segmenter: it needs {_LEAST_MASKS}, at least 1 with a defect, and has "
            f"{found['masks']}, {found['with_defect']} with a defect. {held_out} Draw more masks."
        )


def take_snapshot(store: Store, kind: Kind, folder: Path) -> None:
    answers: Iterator[tuple[Image, int, np.ndarray, str | None]]
    meanings = None
    with store.database.read() as db:
        check_enough(db, kind)
        if kind is Kind.CLASSIFIER:
            known, labelled = _classes_and_labels(db)
            names, meanings = [item.name for item in known.active], known.meanings()
            index = {item.id: np.asarray(place) for place, item in enumerate(known.active)}
            answers = (
                (image, id_, index[given], severity) for image, id_, given, severity in labelled if given in index
            )
        else:
            names = MASK_CLASS_NAMES
            answers = ((image, mask_id, decode_mask(png), None) for image, mask_id, png in masks.for_training(db))

    def examples() -> Iterator[Example]:
        for image, annotation_id, truth, severity in answers:
            frame = load_frame(store, image)
            grade = _GRADES.get(severity, math.nan) if frame.unit is Unit.CELSIUS else math.nan
            yield Example(frame.pixels, frame.unit, truth, image.group_key, Split(image.split), annotation_id, grade)

    write_snapshot(folder, kind, names, examples(), meanings)


def _classes_and_labels(db: Session) -> tuple[ClassNames, Iterator[tuple[Image, int, int, str | None]]]:
    """Read both with no change of classes in between, and without the lock that would hold up labelling."""
    while True:
        revision = classes.revision(db)
        found = class_names(db), labels.for_training(db)
        if classes.revision(db) == revision:
            return found
