"""A mask from opening to saving: where it starts, its draft, and the saved version."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.labelling.masks import Mask, MaskClass, decode_mask, empty_mask, encode_mask
from pvlabel.labelling.roles import is_overtaken, role_for
from pvlabel.store import drafts, images, masks, models, predictions
from pvlabel.store.drafts import Draft
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Role, Source
from pvlabel.store.masks import StoredMask
from pvlabel.store.predictions import Prediction
from pvlabel.store.session import Row, Session
from pvmodels.examples import Kind, Split


class Start(StrEnum):
    """What a drawing began from."""

    BLANK = "blank"
    SUGGESTION = "suggestion"
    SAVED = "saved"
    DRAFT = "draft"
    OVERTAKEN = "overtaken"
    """A draft, since whose start someone else has saved a mask."""


@dataclass(frozen=True, eq=False)
class Drawing:
    image: Image
    author: str
    start: Start
    base: Mask
    model_id: str | None = None
    """The segmenter whose suggestion was on screen."""
    strokes: str = "[]"
    """A draft's edits of the base, as JSON. The browser paints them: see ``strokes.js``."""
    role: Role = Role.FIRST
    """The role to ask for: see ``role_for``."""
    suggestion: Prediction | None = None
    saw: int = 0
    """The id of the saved mask that it began from."""


def stored_mask(image: Image, mask: Mask, author: str, source: Source) -> StoredMask:
    """Check a mask against its image, and make it ready for the store."""
    if mask.shape != (image.height, image.width):
        raise PvlabelError(
            f"the mask is {mask.shape[1]} × {mask.shape[0]} pixels and {image.file} is "
            f"{image.width} × {image.height}. Save masks at the frame's own size."
        )
    areas = np.bincount(mask.ravel(), minlength=len(MaskClass)).tolist()
    if len(areas) > len(MaskClass):
        raise PvlabelError(f"the mask has the value {len(areas) - 1}. Use 0, 1 (hotspot) and 2 (snail trail).")
    return StoredMask(image.id, encode_mask(mask), areas[1], areas[2], author, source)


def append_in_role(db: Session, mask: StoredMask) -> None:
    earlier = [(row["author"], Role(row["role"])) for row in masks.history(db, mask.image_id)]
    masks.append(db, [replace(mask, role=role_for(mask.role, mask.author, earlier))])


class Drawings:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def open(self, image_id: int, author: str, blind: bool = False) -> Drawing:
        """Start from the author's draft, else the current mask, else the segmenter's suggestion.

        A ``blind`` second opinion starts from nothing, and has no suggestion.
        """
        with self._database.read() as db:
            image, draft = images.by_id(db, image_id), drafts.find(db, image_id, author)
            saved = masks.current(db, [image_id]).get(image_id)
            if draft and draft.role is Role.SECOND and saved and saved["author"] != author:
                blind = True
            model_id = models.deployed(db).get(Kind.SEGMENTER) if image.split == Split.TRAIN and not blind else None
            said = predictions.of(db, model_id, [image_id]).get(image_id) if model_id else None
        blank = Drawing(image, author, Start.BLANK, empty_mask(image.height, image.width), role=Role.SECOND)
        if draft:
            base = decode_mask(draft.base_png)
            # A draft that was begun as a decision is one again only if the Review page opens it.
            role = Role.FIRST if draft.role is Role.REVIEW else draft.role
            start = Start.OVERTAKEN if role is Role.FIRST and is_overtaken(saved, author, draft.saw) else Start.DRAFT
            return Drawing(image, author, start, base, draft.model_id, draft.strokes, role, said, draft.saw)
        if saved and not blind:
            return Drawing(image, author, Start.SAVED, decode_mask(saved["png"]), suggestion=said, saw=saved["id"])
        if said and said.mask_png:
            base = decode_mask(said.mask_png)
            return replace(blank, start=Start.SUGGESTION, base=base, model_id=model_id, suggestion=said)
        return blank

    def keep_draft(self, drawing: Drawing, event_id: str) -> None:
        """Replace the author's draft. ``event_id`` is the one that it will be saved with, unless it has been."""
        base = stored_mask(drawing.image, drawing.base, drawing.author, Source.BROWSER).png
        with self._database.write() as db:
            if not masks.has_event(db, event_id):
                drafts.drop(db, drawing.image.id, drawing.author)
                if drawing.strokes != "[]":
                    draft = Draft(
                        drawing.image.id,
                        drawing.author,
                        base,
                        drawing.model_id,
                        drawing.strokes,
                        drawing.role,
                        drawing.saw,
                    )
                    drafts.add(db, draft)

    def save(self, drawing: Drawing, event_id: str, duration_ms: int) -> None:
        """Append the base as the mask. When this returns, it is committed; the same event again changes nothing."""
        mask = stored_mask(drawing.image, drawing.base, drawing.author, Source.BROWSER)
        mask = replace(mask, event_id=event_id, duration_ms=duration_ms, model_id=drawing.model_id, role=drawing.role)
        with self._database.write() as db:
            if not masks.has_event(db, event_id):
                current = masks.current(db, [mask.image_id]).get(mask.image_id)
                overtaken = mask.role is Role.FIRST and is_overtaken(current, mask.author, drawing.saw)
                append_in_role(db, replace(mask, role=Role.SECOND) if overtaken else mask)
                drafts.drop(db, drawing.image.id, drawing.author)

    def current(self, image_ids: list[int]) -> dict[int, Row]:
        with self._database.read() as db:
            return masks.current(db, image_ids)

    def recent(self, author: str, count: int, without: list[int]) -> list[Row]:
        """Return this author's own mask for each of the images that they saved last, newest first."""
        with self._database.read() as db:
            return masks.recent(db, author, count, without)
