"""Keeping cut modules in step with the temperatures of their frames."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvlabel.frames import load_frame, summary_of
from pvlabel.importing import splits
from pvlabel.store import flights, modules
from pvlabel.store.folder import Store
from pvlabel.store.session import Row, Session


def follow_frames(store: Store, db: Session, changes: Sequence[Row]) -> None:
    """Give modules their frames' new calibration. Call it in the frames' transaction, so that no cut comes between."""
    by_frame = {change["id"]: change for change in changes}
    followed, hashes = [], {}
    for module in modules.of_frames(db, list(by_frame)):
        change = by_frame[module.frame_id]
        cut = load_frame(store, replace(module, calibration=change["calibration"], converted=change["converted"]))
        # A module that the new values leave without data has no figures of its own, and takes its frame's.
        followed.append(change | {"id": module.id} | ({} if np.isnan(cut.pixels).all() else summary_of(cut)))
        # A module has no file's values to be known by. With this hash, its exported TIFF is a duplicate of it.
        hashes[module.id] = splits.pixel_hash(cut.pixels)
    flights.recalibrate(db, followed)
    modules.set_pixel_hashes(db, hashes)
