"""The validation images of a run, as the gate sees them: under today's classes, whatever changed since.

Imports PyTorch.
"""

from dataclasses import dataclass, replace

import numpy as np

from pvlabel.labelling.classes import class_names
from pvlabel.store import classes
from pvlabel.store.session import Session
from pvmodels.examples import Example, Kind, Split
from pvmodels.metrics import Tally
from pvmodels.model import Model
from pvmodels.snapshot import Snapshot


@dataclass(frozen=True)
class Yardstick:
    examples: list[Example]
    classes: list[str]
    meanings: dict[str, str] | None = None
    """None for masks, whose classes never change."""

    def suits(self, model: Model) -> bool:
        """Return whether any class that the model knows is still active."""
        return self.meanings is None or any(name in self.meanings for name in model.classes)

    def tally(self, model: Model) -> Tally:
        return model.tally(self.examples, self.classes, self.meanings)


def yardstick_of(db: Session, snapshot: Snapshot) -> Yardstick:
    examples = snapshot.examples(Split.VALIDATION)
    if snapshot.kind is Kind.SEGMENTER:
        return Yardstick(examples, snapshot.classes)
    names = class_names(db)
    index = {item.id: np.asarray(place) for place, item in enumerate(names.active)}
    today = classes.of_labels(db, [example.annotation_id for example in examples])
    kept = [replace(e, truth=index[today[e.annotation_id]]) for e in examples if today[e.annotation_id] in index]
    return Yardstick(kept, [item.name for item in names.active], names.meanings())
