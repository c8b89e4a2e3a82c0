"""What an export reads: the annotated images with their current labels and masks, a page at a time."""

from collections.abc import Iterator

from pvlabel.reporting import Progress
from pvlabel.store import images, provenance
from pvlabel.store.folder import Store
from pvlabel.store.session import Row

_PAGE = 5000


def records(store: Store, progress: Progress) -> Iterator[Row]:
    with store.database.read() as db:
        ids = images.annotated(db)
    for start in range(0, len(ids), _PAGE):
        with store.database.read() as db:
            page = images.catalogue(db, ids[start : start + _PAGE].tolist())
            sources = provenance.mask_sources(db, [row["id"] for row in page if row["mask_png"] is not None])
        for done, row in enumerate(page, start=start + 1):
            yield row | {"synthetic": store.settings.synthetic, "mask_source": sources.get(row["id"])}
            progress("Exporting", done, len(ids))
