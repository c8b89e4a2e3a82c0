"""Images, labels and predictions as the components know them."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict

from pvlabel.labelling.drawing import Drawing
from pvlabel.labelling.masks import decode_mask, to_runs
from pvlabel.store.images import Image
from pvlabel.store.predictions import Prediction
from pvlabel.store.session import Row
from pvlabel.ui.handlers.fields import Body
from pvlabel.workspace import Workspace


def cards_of(workspace: Workspace, images: Sequence[Image]) -> list[Body]:
    """Describe images. A frame has the ``outlines`` of its modules, and a module the frame it was ``cutFrom``.

    For an orthomosaic's module that is the window round it, which goes by the module's id with a minus sign.
    """
    frames = workspace.images(list({image.frame_id for image in images if image.frame_id}))
    outlines = workspace.modules.outlines([*frames, *(image.id for image in images)])
    windows = workspace.plant.surroundings([image.id for image in images if image.reader == "tiff"])
    visible = workspace.plant.visible.showing([i.id for i in images if i.frame_id or i.id in windows])

    def card(image: Image) -> Body:
        facts = {key: getattr(image, key) for key in ("id", "flight", "file", "width", "height", "unit")}
        inside = [{"id": module, "corners": corners} for module, corners in outlines.get(image.id, {}).items()]
        source = card(frames[image.frame_id]) if image.frame_id else None
        if window := windows.get(image.id):
            source = facts | {"id": -image.id, "file": window.file, "width": window.side, "height": window.side}
            source["outlines"] = [{"id": image.id, "corners": window.corners}]
        return facts | {"outlines": inside, "cutFrom": source, "visible": image.id in visible}

    return [card(image) for image in images]


def rules_of(workspace: Workspace) -> Body:
    """Return what a lead can change while a page is open."""
    classes = [asdict(item) for item in workspace.classes.every()]
    return {"classes": classes, "preferences": asdict(workspace.team.preferences())}


def runs_of(png: bytes | None) -> list[int] | None:
    return None if png is None else to_runs(decode_mask(png))


def label_of(row: Row | None) -> Body | None:
    return row and {"classId": row["class_id"]} | {
        key: row[key] for key in ("id", "answer", "severity", "note", "role")
    }


def prediction_of(said: Prediction | None) -> Body | None:
    if said is None or (said.class_id is None and said.mask_png is None):
        return None
    return {
        "model": said.model_id,
        "classId": said.class_id,
        "confidence": said.confidence,
        "mask": runs_of(said.mask_png),
        "doubt": said.doubt_png and base64.b64encode(said.doubt_png).decode(),
    }


def drawing_of(drawing: Drawing) -> Body:
    return {
        "start": drawing.start,
        "base": to_runs(drawing.base),
        "strokes": json.loads(drawing.strokes),
        "model": drawing.model_id,
        "role": drawing.role,
        "saw": drawing.saw,
    }
