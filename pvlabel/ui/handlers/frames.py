"""Sending pixels, visible light and Grad-CAM, and cutting a module from a frame."""

import base64
import json
import math
import struct

import cv2
from starlette.responses import JSONResponse, Response

from pvlabel.errors import PvlabelError
from pvlabel.thermal.enhancement import enhanced, reduced
from pvlabel.thermal.frame import Frame, Unit
from pvlabel.ui.handlers.describing import cards_of
from pvlabel.ui.handlers.fields import MOST_CARDS, Body, point, text, whole, wholes
from pvlabel.workspace import Workspace

_VISIBLE_SIDE = 640


def frames(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with the length of a JSON list, that list, and each frame's float32 pixels, all little-endian.

    With ``enhance``, the values to colour follow each frame's own. With ``side``, larger frames are reduced.
    """
    asked, side, enhancements = body["images"][:MOST_CARDS], whole(body.get("side") or 0), body.get("enhance")
    ids = wholes([abs(image_id) for image_id in asked])
    found = workspace.images(ids)
    heads: list[Body] = []
    layers = []
    for image_id, signed in zip(ids, asked, strict=True):
        try:
            image = found.get(image_id) or workspace.image(image_id)
            frame = Frame(workspace.plant.around(image_id), Unit(image.unit)) if signed < 0 else workspace.frame(image)
        except PvlabelError as error:
            heads.append({"problem": str(error)})
            continue
        step = math.ceil(max(frame.pixels.shape) / side) if side else 1
        pixels = reduced(frame.pixels, step) if step > 1 else frame.pixels
        note = frame.note if frame.unit is Unit.COUNTS else ""
        heads.append(
            {"columns": pixels.shape[1], "rows": pixels.shape[0], "step": step, "unit": frame.unit, "note": note}
        )
        layers += [pixels, enhanced(pixels, enhancements)] if enhancements else [pixels]
    head = json.dumps(heads).encode()
    head += b" " * (-len(head) % 4)
    parts = [struct.pack("<I", len(head)), head, *(layer.astype("<f4").tobytes() for layer in layers)]
    return Response(b"".join(parts), media_type="application/octet-stream")


def visible(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with a module in visible light as a JPEG, or with nothing."""
    if (crop := workspace.plant.visible.crop(whole(body["image"]), _VISIBLE_SIDE)) is None:
        return Response(status_code=204)
    return Response(cv2.imencode(".jpg", crop[..., ::-1])[1].tobytes(), media_type="image/jpeg")


def cut(workspace: Workspace, user: str, body: Body) -> Response:
    frame = workspace.image(whole(body["image"]))
    module = workspace.modules.cut(frame.id, [point(corner) for corner in body["corners"]])
    return JSONResponse({"file": module.file, "outlines": cards_of(workspace, [frame])[0]["outlines"]})


def evidence(workspace: Workspace, user: str, body: Body) -> Response:
    png = workspace.explainer.heat_png(text(body["model"]), whole(body["image"]), whole(body["classId"]))
    return JSONResponse({"png": base64.b64encode(png).decode()})
