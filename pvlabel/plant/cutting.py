"""Making images of outlines. The pixels are read first, and the rows written afterwards in one short transaction."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pvlabel.frames import digest_of, load_frame, summary_of
from pvlabel.importing import splits
from pvlabel.plant.naming import free_names
from pvlabel.plant.statistics import statistics_of
from pvlabel.store import images, modules, survey
from pvlabel.store.folder import Store
from pvlabel.store.images import Image, Name
from pvlabel.store.mosaics import StoredMosaic
from pvlabel.store.session import Row, Session, now
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.straightening import Outline, Point, straight_size

if TYPE_CHECKING:
    from pvlabel.thermal.mosaic import Mosaic

_PLOTS_A_DEGREE = 10_000


@dataclass(frozen=True)
class Cut:
    outline: Outline
    row: Row
    """The image's columns, but for its id and name."""
    digest: str
    statistics: Row


def cut_from_frame(store: Store, frame: Image, outline: Outline) -> Cut | None:
    """Return the module, unless there is no data inside its outline."""
    width, height = straight_size(outline)
    draft = replace(frame, frame_id=frame.id, outline=json.dumps(outline), width=width, height=height)
    if np.isnan((module := load_frame(store, draft)).pixels).all():
        return None
    return _measured(outline, module, module.pixels, vars(draft), digest_of(draft))


def cut_from_mosaic(store: Store, stored: StoredMosaic, mosaic: "Mosaic", outline: Outline, at: Point) -> Cut | None:
    """Do the same, and keep the module as an original of its own: reading it from the mosaic would be slow."""
    if (cut := mosaic.cut(outline)) is None:
        return None
    module, tiff = cut
    assert module.raw is not None
    group = _plot_at(at)
    row: Row = {
        "original": store.keep_original(tiff, ".tiff"),
        "reader": "tiff",
        "flight": stored.flight,
        "width": module.width,
        "height": module.height,
        "calibration": stored.calibration,
        "group_key": group,
        "split": splits.split_of(group).value,
        "imported_at": now(),
    }
    return _measured(outline, module, module.raw, row, row["original"])


def enter(db: Session, scene_file: str, cuts: Sequence[Cut]) -> list[int]:
    """Add modules of one scene, and return their ids."""
    if not cuts:
        return []
    files = free_names(db, scene_file, [cut.outline for cut in cuts])
    ids = list(range(first := images.next_id(db), first + len(cuts)))
    rows: list[Row] = [cut.row | {"id": i, "file": file} for cut, i, file in zip(cuts, ids, files, strict=True)]
    names = [Name(row["id"], row["flight"], row["file"], cut.digest) for cut, row in zip(cuts, rows, strict=True)]
    if frame_id := rows[0].get("frame_id"):
        modules.add(db, frame_id, rows, names)
    else:
        images.add(db, rows, names)
    survey.set_statistics(db, [cut.statistics | {"image_id": i} for cut, i in zip(cuts, ids, strict=True)])
    return ids


def _measured(outline: Outline, module: Frame, values: np.ndarray, row: Row, digest: str) -> Cut:
    hashes = {"pixel_hash": splits.pixel_hash(values), "twin_hash": splits.twin_hash(module.pixels)}
    facts = summary_of(module) | hashes | {"draw": splits.draw_of(digest)}
    return Cut(outline, row | facts, digest, statistics_of(module.pixels))


def _plot_at(lon_lat: Point) -> str:
    """Return the group of a plot of ground, about 11 m long.

    One group for a mosaic would put a whole plant in one split. By plots, a module stays in its split from flight
    to flight, unless it lies on a border.
    """
    plot = [int(degrees * _PLOTS_A_DEGREE // 1) for degrees in lon_lat]
    return hashlib.sha256(f"plot {plot}".encode()).hexdigest()[:32]
