"""A mask from opening to saving: where it starts, its draft, and the saved version."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.labelling.masks import Mask, MaskClass, decode_mask, empty_mask, encode_mask
from pvlabel.labelling.strokes import Stroke, replay, strokes_from_json, strokes_to_json
from pvlabel.store import images, masks, models, predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Source
from pvlabel.store.masks import StoredMask
from pvlabel.store.session import Row
from pvmodels.examples import Kind, Split


class Start(StrEnum):
    """What a drawing began from."""

    BLANK = "blank"
    SUGGESTION = "suggestion"
    SAVED = "saved"
    DRAFT = "draft"


@dataclass(frozen=True, eq=False)
class Drawing:
    image: Image
    author: str
    start: Start
    base: Mask
    model_id: str | None = None
    """The segmenter whose suggestion the base is."""
    strokes: tuple[Stroke, ...] = ()

    @property
    def mask(self) -> Mask:
        return replay(self.base, self.strokes)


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


class Drawings:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def open(self, image_id: int, author: str) -> Drawing:
        """Start from the author's draft, else the last saved mask, else the segmenter's suggestion."""
        with self._database.read() as db:
            image = images.by_id(db, image_id)
            if draft := masks.draft(db, image_id, author):
                base, strokes = decode_mask(draft["base_png"]), strokes_from_json(draft["strokes"])
                return Drawing(image, author, Start.DRAFT, base, draft["model_id"], strokes)
            if saved := masks.current(db, [image_id]).get(image_id):
                return Drawing(image, author, Start.SAVED, decode_mask(saved["png"]))
            model_id = models.deployed(db).get(Kind.SEGMENTER)
            suggestion = predictions.of(db, model_id, [image_id]).get(image_id)
        if suggestion and suggestion.mask_png and image.split == Split.TRAIN:
            return Drawing(image, author, Start.SUGGESTION, decode_mask(suggestion.mask_png), model_id)
        return Drawing(image, author, Start.BLANK, empty_mask(image.height, image.width))

    def keep_draft(self, drawing: Drawing) -> None:
        with self._database.write() as db:
            masks.drop_draft(db, drawing.image.id, drawing.author)
            if drawing.strokes:
                base, strokes = encode_mask(drawing.base), strokes_to_json(drawing.strokes)
                masks.add_draft(db, drawing.image.id, drawing.author, base, drawing.model_id, strokes)

    def unfinished(self, author: str) -> int | None:
        """Return the image that this author was last in the middle of."""
        with self._database.read() as db:
            return masks.last_drafted(db, author)

    def save(self, drawing: Drawing, event_id: str, duration_ms: int) -> None:
        """Append the mask. When this returns, it is committed; the same event again changes nothing."""
        mask = stored_mask(drawing.image, drawing.mask, drawing.author, Source.BROWSER)
        mask = replace(mask, event_id=event_id, duration_ms=duration_ms, model_id=drawing.model_id)
        with self._database.write() as db:
            masks.append(db, [mask])
            masks.drop_draft(db, drawing.image.id, drawing.author)

    def latest(self, limit: int) -> list[Row]:
        with self._database.read() as db:
            return masks.latest(db, limit)
