"""The Plant page's map: scenes, their pixels and modules, and changes to outlines."""

import json
import struct
from dataclasses import asdict

import numpy as np
from starlette.responses import JSONResponse, Response

from pvlabel.errors import PvlabelError
from pvlabel.plant.alignment import Pair, fitted, residuals_px
from pvlabel.plant.records import PlantModule
from pvlabel.plant.report.findings import Judge
from pvlabel.store.labels import Role
from pvlabel.store.pool import Task
from pvlabel.ui.handlers.describing import cards_of, label_of, prediction_of, rules_of, runs_of
from pvlabel.ui.handlers.fields import Body, point, text, whole, wholes
from pvlabel.workspace import Workspace
from pvmodels.examples import Split

_TILE_SIDE = 1024
_FIGURES = {
    **{name: name for name in ("table", "row", "column", "mean", "median", "minimum", "maximum", "deviation")},
    "spot": "spot_delta_t_k",
    "neighbours": "neighbours_delta_t_k",
}


def scene(workspace: Workspace, user: str, body: Body) -> Response:
    """``ground`` is where an orthomosaic's top left, top right and bottom left corners are."""
    plant, key = workspace.plant, text(body["scene"])
    found, visible = plant.scene(key), plant.visible.of(key)
    ground = plant.to_ground(key, [(0, 0), (found.width, 0), (0, found.height)]) if found.is_mosaic else None
    placed = {"pixelM": plant.pixel_m(key), "north": plant.north(key), "ground": ground}
    return JSONResponse(asdict(found) | placed | {"visible": visible and asdict(visible)})


def tile(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with little-endian float32 values, or with RGBA for the layers ``visible`` and ``aligned``."""
    key, layer, step = text(body["scene"]), body["layer"], whole(body["step"])
    width, height = (whole(body[name], _TILE_SIDE) * step for name in ("columns", "rows"))
    window = whole(body["left"]), whole(body["top"]), width, height, step
    if layer == "thermal":
        return _binary(workspace.plant.view(key, *window).astype("<f4").tobytes())
    colours = workspace.plant.visible.view(key, *window, aligned={"visible": False, "aligned": True}[layer])
    return _binary(np.dstack([colours, colours.any(axis=2) * np.uint8(255)]).tobytes())


def modules(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with the length of a JSON head, that head, and the columns that it lists. What is unknown is NaN.

    The column ``verdict`` counts into the head's ``verdicts``, of which there are few.
    """
    found, judge = workspace.plant.modules([text(key) for key in body["scenes"]]), workspace.inspection.judge()
    flights = {scene.key: scene.flight for scene in workspace.plant.scenes()}
    verdicts: dict[tuple[tuple[str, object], ...], int] = {}
    said = [verdicts.setdefault(tuple(_verdict(m, judge, flights[m.scene]).items()), len(verdicts)) for m in found]
    columns = {
        "id": np.array([m.id for m in found], "<i4"),
        "verdict": np.array(said, "<i4"),
        "corners": np.array([at for m in found for corner in m.corners for at in corner], "<f4"),
        "uncertainty": np.array([None if _is_hidden(m) else m.uncertainty for m in found], "<f4"),
        **{name: np.array([getattr(m, name) for m in found], "<f8") for name in ("lat", "lon")},
        **{name: np.array([getattr(m, field) for m in found], "<f4") for name, field in _FIGURES.items()},
    }
    listed = [(name, values.dtype.str, values.nbytes) for name, values in columns.items()]
    head = json.dumps({"columns": listed, "verdicts": [dict(verdict) for verdict in verdicts]}).encode()
    return _binary(struct.pack("<I", len(head)), head, *(values.tobytes() for values in columns.values()))


def module(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with a module's card, as the Classify page would have it."""
    pick = workspace.queue.pick(Task.CLASSIFY, whole(body["image"]), user)
    ids, [card] = [pick.image.id], cards_of(workspace, [pick.image])
    label, mask = workspace.labels.current(ids).get(ids[0]), workspace.drawings.current(ids).get(ids[0])
    card |= {"label": label_of(label), "author": label and label["author"], "saw": label["id"] if label else 0}
    card |= {"role": Role.FIRST if label else Role.SECOND, "split": pick.image.split}
    card |= {"suggestion": prediction_of(pick.suggestion), "mask": runs_of(mask["png"] if mask else None)}
    return JSONResponse({"card": card, "rules": rules_of(workspace)})


def propose(workspace: Workspace, user: str, body: Body) -> Response:
    return JSONResponse({"corners": workspace.plant.propose(text(body["scene"]))})


def add(workspace: Workspace, user: str, body: Body) -> Response:
    return JSONResponse({"image": workspace.plant.add(text(body["scene"]), _points(body["corners"]), user)})


def move(workspace: Workspace, user: str, body: Body) -> Response:
    return JSONResponse({"image": workspace.plant.move(whole(body["image"]), _points(body["corners"]), user)})


def remove(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with the event that an undo has to name."""
    image_id, event = whole(body["image"]), text(body["id"])
    workspace.plant.remove([image_id], user, event)
    return JSONResponse({"event": f"{event} {image_id}"})


def suspects(workspace: Workspace, user: str, body: Body) -> Response:
    reason = f"{user} picked it on the Plant page: {text(body['why'])[:120]}."
    return JSONResponse({"sent": workspace.helm.request(Task.CLASSIFY, wholes(body["images"]), reason, user)})


def fit(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with what these control points would give. Nothing is stored."""
    pairs = pairs_of(body["pairs"])
    try:
        affine = fitted(pairs)
    except PvlabelError as error:
        return JSONResponse({"problem": str(error)})
    return JSONResponse({"residuals": residuals_px(affine, pairs)})


def pairs_of(values: list[list[object]]) -> list[Pair]:
    return [(point(thermal), point(visible)) for thermal, visible in values]


def _points(values: list[object]) -> list[tuple[float, float]]:
    return [point(value) for value in values]


def _is_hidden(module: PlantModule) -> bool:
    """A held-out image's label must owe nothing to the model."""
    return module.split != Split.TRAIN and module.said_by == "model"


def _verdict(module: PlantModule, judge: Judge, flight: str) -> Body:
    hidden = _is_hidden(module)
    faulty = not hidden and judge.is_faulty(module)
    return {
        "classId": None if hidden or module.unsure else module.class_id,
        "faulty": faulty,
        "severity": judge.finding(module, flight).severity if faulty else None,
        "hidden": hidden,
        "heldOut": module.split != Split.TRAIN,
        "answered": module.unsure or module.said_by not in (None, "model"),
        "located": module.located,
    }


def _binary(*parts: bytes) -> Response:
    return Response(b"".join(parts), media_type="application/octet-stream")
