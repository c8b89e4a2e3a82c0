"""Reading a plant's modules, with their statistics brought up to date."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.labelling.masks import decode_mask
from pvlabel.plant.outlines import points_in
from pvlabel.plant.records import Located, PlantModule
from pvlabel.plant.statistics import neighbours_delta_t_k, statistics_of
from pvlabel.store import classes, images, models, survey
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Source
from pvlabel.store.session import Row
from pvlabel.store.survey import Scope
from pvlabel.thermal.frame import Unit
from pvmodels.examples import Kind

_HEALTHY_ID = 1
_AT_ONCE = 20_000
_SAID_BY = {Source.BROWSER.value: "expert", Source.GRID.value: "expert", Source.IMPORT.value: "imported"}


def measure(store: Store, scope: Scope) -> None:
    with store.database.read() as db:
        waiting = survey.unmeasured(db, scope)
    while some := list(islice(waiting, _AT_ONCE)):
        _measure(store, some)


def _measure(store: Store, waiting: Sequence[tuple[Image, int | None, bytes | None]]) -> None:
    measured = {}
    for image, mask_id, png in waiting:
        with suppress(PvlabelError):  # A module that cannot be read is still listed, by what its row says.
            if not np.isnan(pixels := load_frame(store, image).pixels).all():
                facts = statistics_of(pixels, None if png is None else decode_mask(png))
                measured[image] = facts | {"image_id": image.id, "mask_id": mask_id}
    if measured:
        with store.database.write() as db:
            today = images.by_ids(db, [image.id for image in measured])
            survey.set_statistics(db, [facts for image, facts in measured.items() if today[image.id] == image])


def survey_modules(store: Store, scope: Scope) -> list[PlantModule]:
    measure(store, scope)
    with store.database.read() as db:
        rows = survey.modules(db, scope, models.deployed(db).get(Kind.CLASSIFIER))
        healthy_id = classes.today(db, _HEALTHY_ID)
    by_scene = defaultdict(list)
    for row in rows:
        if row["median"] is None:
            row |= {"median": row["mean"], "deviation": math.nan}
        row["neighbours_delta_t_k"] = None
        if row["scene"] and row["unit"] == Unit.CELSIUS:
            by_scene[row["scene"]].append(row)
    for together in by_scene.values():
        _compare(together, healthy_id)
    return [_module(row) for row in rows]


def _compare(rows: Sequence[Row], healthy_id: int | None) -> None:
    """Only a label makes a module faulty here: a weak model would leave nothing to compare with."""
    centres = np.reshape([row["corners"] for row in rows], (-1, 4, 2)).mean(axis=1)
    sound = np.array([row["said_by"] in (None, "model") or row["class_id"] == healthy_id for row in rows])
    deltas = neighbours_delta_t_k(centres, np.array([row["median"] for row in rows]), sound)
    for row, delta in zip(rows, deltas.tolist(), strict=True):
        row["neighbours_delta_t_k"] = None if math.isnan(delta) else delta


def _module(row: Row) -> PlantModule:
    if row["ground"]:
        row["located"] = Located.MOSAIC if row["scene"].startswith("mosaic") else Located.PROJECTED
        row["ground"] = points_in(row["ground"])
    else:
        row["located"] = Located.UNKNOWN if row["lat"] is None else Located.CAMERA
    row["corners"] = points_in(row["corners"] or [])
    row["said_by"] = _SAID_BY.get(row["said_by"], row["said_by"])
    return PlantModule(**row)
