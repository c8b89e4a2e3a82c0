"""Recording experts' answers."""

from collections.abc import Sequence

from pvlabel.store import classes, images, labels
from pvlabel.store.classes import ModuleClass
from pvlabel.store.folder import Store
from pvlabel.store.labels import Label
from pvlabel.store.session import Row


class Labels:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def classes(self) -> list[ModuleClass]:
        with self._database.read() as db:
            return classes.all_classes(db)

    def record(self, answers: Sequence[Label]) -> dict[Label, str]:
        """Commit the answers, and return any that name no image or class here, each with the cause."""
        with self._database.write() as db:
            known_images = images.by_ids(db, [answer.image_id for answer in answers])
            known_classes = {None, *(item.id for item in classes.all_classes(db))}
            refused = {}
            for answer in answers:
                if answer.image_id not in known_images:
                    refused[answer] = f"This workspace has no image {answer.image_id}."
                elif answer.class_id not in known_classes:
                    refused[answer] = f"This workspace has no class {answer.class_id}."
            labels.append(db, [answer for answer in answers if answer not in refused])
        return refused

    def by_class(self) -> list[Row]:
        with self._database.read() as db:
            return labels.counts_by_class(db)

    def growth(self) -> list[Row]:
        with self._database.read() as db:
            return labels.growth(db)
