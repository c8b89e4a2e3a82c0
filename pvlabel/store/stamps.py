"""How far each part of the database has got, which tells whether something worked out from it still holds.

Rows that are added show in a count or a last id. Whatever changes images, placements or predictions in place, or
adds predictions, calls ``revise`` in the same transaction.
"""

from dataclasses import dataclass

from pvlabel.store.session import Session

IMAGES = "images"


@dataclass(frozen=True)
class Stamp:
    added: tuple[int, int, int]
    """How many images, names and placements there are."""
    classes: int
    last_label: int
    last_mask: int
    revisions: dict[str, int]

    @property
    def images(self) -> object:
        return self.added, self.revisions.get(IMAGES)

    def predictions(self, *model_ids: str | None) -> object:
        """Changes with these models' predictions, which a change of classes ranks anew and a correction drops."""
        return self.classes, self.revisions.get(IMAGES), [(i, self.revisions.get(i or "")) for i in model_ids]


def stamp_of(db: Session) -> Stamp:
    """Read it in one statement, and so at one moment."""
    [row] = db.rows(
        """SELECT (SELECT count(*) FROM images), (SELECT count(*) FROM names), (SELECT count(*) FROM placements),
                  (SELECT count(*) FROM class_changes), (SELECT coalesce(max(id), 0) FROM labels),
                  (SELECT coalesce(max(id), 0) FROM masks), (SELECT list(revisions) FROM revisions)"""
    )
    images, names, placements, classes, last_label, last_mask, revised = row.values()
    revisions = {item["subject"]: item["number"] for item in revised or []}
    return Stamp((images, names, placements), classes, last_label, last_mask, revisions)


def revise(db: Session, subject: str) -> None:
    """Note a change to ``IMAGES``, or to the predictions of the model with this id."""
    db.run("INSERT INTO revisions VALUES (?, 1) ON CONFLICT DO UPDATE SET number = revisions.number + 1", [subject])
