"""Recording experts' answers, and looking them up."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pvlabel.labelling.roles import Standing, role_for
from pvlabel.store import classes, counting, images, labels
from pvlabel.store.classes import ModuleClass
from pvlabel.store.folder import Store
from pvlabel.store.labels import Answer, Label, Role
from pvlabel.store.session import Row, Session
from pvlabel.store.shared_commits import SharedCommits


class Labels:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database
        self._commits = SharedCommits(self._append)

    def classes(self) -> list[ModuleClass]:
        with self._database.read() as db:
            return classes.all_classes(db)

    def record(self, answers: Sequence[Label]) -> dict[Label, str]:
        """Commit the answers, and return any that name no image or class here, each with the cause.

        Each answer's role is the one that it asks for: see ``role_for``. A class that was merged or retired
        while the answer was on its way is still taken.
        """
        refused = self._commits.commit(answers)
        return {answer: refused[answer] for answer in answers if answer in refused}

    def _append(self, answers: Sequence[Label]) -> dict[Label, str]:
        with self._database.write() as db:
            known_images = images.by_ids(db, [answer.image_id for answer in answers])
            known_classes = {None, *(item.id for item in classes.every_class(db))}
            refused = {}
            for answer in answers:
                if answer.image_id not in known_images:
                    refused[answer] = f"This workspace has no image {answer.image_id}."
                elif answer.class_id not in known_classes:
                    refused[answer] = f"This workspace has no class {answer.class_id}."
            append_in_role(db, [answer for answer in answers if answer not in refused])
        return refused

    def current(self, image_ids: Sequence[int]) -> dict[int, Row]:
        with self._database.read() as db:
            return labels.current(db, image_ids)

    def recent(self, author: str, count: int, without: Sequence[int] = ()) -> list[Row]:
        """Return this author's own answer for each of the images that they answered last, newest first."""
        with self._database.read() as db:
            return labels.recent(db, author, count, without)

    def by_class(self) -> list[Row]:
        with self._store.recalling() as db:
            return counting.by_class(db)

    def growth(self) -> list[Row]:
        with self._database.read() as db:
            return counting.growth(db)


def append_in_role(db: Session, answers: Sequence[Label]) -> None:
    standing: dict[int, dict[object, Standing]] = defaultdict(dict)
    for row in labels.standing(db, [answer.image_id for answer in answers]):
        standing[row["image_id"]][row["event_id"] or row["id"]] = (row["author"], Role(row["role"]))
    placed = []
    for answer in answers:
        earlier = standing[answer.image_id]
        if answer.answer is Answer.UNDO:
            earlier.pop(answer.undoes, None)
            placed.append(replace(answer, role=Role.FIRST))
        else:
            placed.append(replace(answer, role=role_for(answer.role, answer.author, list(earlier.values()))))
            earlier.setdefault(answer.event_id or object(), (answer.author, placed[-1].role))
    labels.append(db, placed)
