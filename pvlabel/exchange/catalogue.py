"""What an export reads: every image with its current label and mask."""

from collections.abc import Iterator

from pvlabel.reporting import Progress
from pvlabel.store import images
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
        if not page:
            return
        yield from ({**row, "synthetic": store.settings.synthetic} for row in page)
        last_id, done = page[-1]["id"], done + len(page)
        progress("Exporting", done, max(total, done))
