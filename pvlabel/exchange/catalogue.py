"""What an export reads: every image with its current label and mask."""

from collections.abc import Iterator

from pvlabel.reporting import Progress
from pvlabel.store import images, provenance
from pvlabel.store.folder import Store
from pvlabel.store.session import Row

_PAGE = 5000


def records(store: Store, progress: Progress) -> Iterator[Row]:
    with store.database.read() as db:
        total = images.count(db)
    last_id = done = 0
    while True:
        with store.database.read() as db:
            page = images.catalogue(db, last_id, _PAGE)
            sources = provenance.mask_sources(db, [row["id"] for row in page if row["mask_png"] is not None])
        if not page:
            return
        for row in page:
            yield row | {"synthetic": store.settings.synthetic, "mask_source": sources.get(row["id"])}
            last_id, done = row["id"], done + 1
            progress("Exporting", done, max(total, done))
