"""Review lists, an image's history, restoring a version, and the classes' examples."""

from dataclasses import asdict

import numpy as np
from starlette.responses import JSONResponse, Response

from pvlabel.labelling.history import Restoration
from pvlabel.store.pool import Task
from pvlabel.store.session import Row
from pvlabel.synthetic.faults import FAULTS
from pvlabel.synthetic.modules import HEIGHT, WIDTH, generate_module
from pvlabel.ui.handlers.describing import cards_of, label_of, prediction_of, rules_of, runs_of
from pvlabel.ui.handlers.fields import Body, text, whole, wholes
from pvlabel.workspace import Workspace

_LISTED = 5000
_EXAMPLES = 4


def lists(workspace: Workspace, user: str, body: Body) -> Response:
    task = Task(body["task"])
    found = {name: {"count": len(ids), "images": ids[:_LISTED]} for name, ids in workspace.review.lists(task).items()}
    return JSONResponse({"lists": found, "models": asdict(workspace.review.succession(task))})


def _version(row: Row) -> Body:
    facts = {key: row[key] for key in ("id", "author", "role", "source", "restores", "current")}
    return facts | {"at": f"{row['made_at'].isoformat()}Z", "durationMs": row["duration_ms"], "model": row["model_id"]}


def history(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with an image's card and every version of its label and mask; with ``predictions``, those of that task."""
    image = workspace.image(whole(body["image"]))
    labels, masks = (workspace.history.of(task, image.id) for task in Task)
    said = workspace.review.predictions(Task(body["predictions"]), image.id) if body.get("predictions") else []
    return JSONResponse(
        {
            "card": cards_of(workspace, [image])[0],
            "labels": [_version(row) | (label_of(row) or {}) | {"undone": row["undone"]} for row in labels],
            "masks": [_version(row) | {"mask": runs_of(row["png"])} for row in masks],
            "predictions": list(filter(None, map(prediction_of, said))),
            "rules": rules_of(workspace),
        }
    )


def restore(workspace: Workspace, user: str, body: Body) -> Response:
    version = Task(body["task"]), whole(body["image"]), whole(body["version"])
    workspace.history.restore(Restoration(*version, user, text(body["id"]), bool(body.get("review"))))
    return JSONResponse({})


def examples(workspace: Workspace, user: str, body: Body) -> Response:
    """Reply with labelled images of each class. A built-in class that has none gets generated ones, marked so."""
    rows = workspace.review.examples(_EXAMPLES, wholes(body["without"]))
    found = workspace.images([row["image_id"] for row in rows])
    cards = cards_of(workspace, [found[row["image_id"]] for row in rows])
    real = [card | {"classId": row["class_id"]} for row, card in zip(rows, cards, strict=True)]
    shown = {row["class_id"] for row in rows}
    generated = [
        {"classId": class_id, "width": WIDTH, "height": HEIGHT, "pixels": _generated(name, number)}
        for class_id, name in enumerate(FAULTS, start=1)
        if class_id not in shown
        for number in range(2)
    ]
    return JSONResponse({"cards": real, "generated": generated})


def _generated(class_name: str, number: int) -> list[float]:
    module = generate_module(np.random.default_rng(number), class_name)
    return module.temperature_c.astype(float).round(2).ravel().tolist()
