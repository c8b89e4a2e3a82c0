"""Browsing the dataset: finding images, and their photos."""

import io
from dataclasses import dataclass

from pvlabel.importing.photos import read_photo
from pvlabel.store import attachments, flights, images, masks, models, search
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.search import Filter
from pvlabel.store.session import Row
from pvmodels.examples import Kind


@dataclass(frozen=True)
class Found:
    image: Image
    facts: Row
    mask_png: bytes | None


class Gallery:
    def __init__(self, store: Store) -> None:
        self._store = store

    def choices(self) -> tuple[list[str], list[str]]:
        """Return the flights and the authors that can be filtered by."""
        with self._store.database.read() as db:
            return flights.names(db), search.authors(db)

    def count(self, wanted: Filter) -> int:
        with self._store.database.read() as db:
            return search.count(db, models.deployed(db).get(Kind.CLASSIFIER), wanted)

    def page(self, wanted: Filter, order: str, rows: range) -> list[Found]:
        with self._store.database.read() as db:
            found = search.page(db, models.deployed(db).get(Kind.CLASSIFIER), wanted, order, rows)
            drawn = {i: row["png"] for i, row in masks.current(db, [f["id"] for f in found]).items()}
        return [Found(images.take_image(dict(row)), row, drawn.get(row["id"])) for row in found]

    def photos(self, image: Image, side: int) -> dict[str, bytes]:
        """Return the frame's visible-light photos by file, as JPEGs no larger than this."""
        with self._store.database.read() as db:
            rows = attachments.photos_of(db, image.id)
        return {row["file"]: self._reduced(row, side) for row in rows}

    def _reduced(self, photo: Row, side: int) -> bytes:
        read_photo(self._store, photo, side).save(jpeg := io.BytesIO(), "JPEG", quality=88)
        return jpeg.getvalue()
