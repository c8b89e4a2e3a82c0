"""Every version of an image's label and mask, and bringing one back."""

from dataclasses import dataclass

from pvlabel.errors import PvlabelError
from pvlabel.store import labels, masks
from pvlabel.store.folder import Store
from pvlabel.store.labels import Answer, Label, Role, Source
from pvlabel.store.masks import StoredMask
from pvlabel.store.pool import Task
from pvlabel.store.session import Row


@dataclass(frozen=True)
class Restoration:
    task: Task
    image_id: int
    version_id: int
    author: str
    event_id: str
    as_review: bool = False


class History:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def of(self, task: Task, image_id: int) -> list[Row]:
        """Return the versions, oldest first, each marked ``current`` or not. Labels are also ``undone`` or not."""
        table = labels if task is Task.CLASSIFY else masks
        with self._database.read() as db:
            current = table.current(db, [image_id]).get(image_id, {}).get("id")
            return [row | {"current": row["id"] == current} for row in table.history(db, image_id)]

    def restore(self, asked: Restoration) -> None:
        """Append a copy of a version, so that it is current. Over a reviewer's decision, it is one too."""
        table = labels if asked.task is Task.CLASSIFY else masks
        with self._database.write() as db:
            old = {row["id"]: row for row in table.history(db, asked.image_id)}.get(asked.version_id)
            if old is None:
                raise PvlabelError(f"Image {asked.image_id} has no version {asked.version_id}.")
            decided = table.current(db, [asked.image_id]).get(asked.image_id, {}).get("role") == Role.REVIEW
            copy: Row = {
                "image_id": asked.image_id,
                "author": asked.author,
                "source": Source.BROWSER,
                "event_id": asked.event_id,
                "role": Role.REVIEW if decided or asked.as_review else Role.FIRST,
                "restores": old["id"],
            }
            if asked.task is Task.CLASSIFY:
                kept = {key: old[key] for key in ("class_id", "severity", "note")}
                labels.append(db, [Label(answer=Answer(old["answer"]), **kept, **copy)])
            else:
                kept = {key: old[key] for key in ("png", "hotspot_px", "snail_trail_px")}
                masks.append(db, [StoredMask(**kept, **copy)])
