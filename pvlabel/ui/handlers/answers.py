"""Storing what a browser's outbox sends: labels, skips, drafts and masks."""

import json
from dataclasses import replace
from itertools import groupby

from starlette.responses import JSONResponse, Response

from pvlabel.labelling.drawing import Drawing, Start
from pvlabel.labelling.masks import from_runs
from pvlabel.labelling.roles import is_overtaken
from pvlabel.store.labels import Answer, Label, Role, Severity, Source
from pvlabel.store.pool import Task
from pvlabel.ui.handlers.fields import Body, text, whole
from pvlabel.workspace import Workspace

_MALFORMED = (KeyError, TypeError, ValueError)
_NOT_LABELS = ("skip", "draft", "mask")


def answers(workspace: Workspace, user: str, body: Body) -> Response:
    """Commit the events in order, then reply. One that can never be stored is named, so that it blocks no other."""
    refused: dict[str, str] = {}
    for alone, events in groupby(body["events"], lambda event: event["answer"] in _NOT_LABELS):
        labels = []
        for event in events:
            try:
                if alone:
                    _store(workspace, user, event)
                else:
                    labels.append(_as_seen(workspace, _label(event, user), event.get("saw")))
            except _MALFORMED as error:
                refused[str(event["id"])] = f"The answer is malformed: {error!r}"
        if labels:
            refused |= {str(label.event_id): cause for label, cause in workspace.labels.record(labels).items()}
    return JSONResponse({"refused": refused})


def _label(event: Body, user: str) -> Label:
    answer, shown = Answer(event["answer"]), event.get("suggestion")
    return Label(
        image_id=whole(event["image"]),
        answer=answer,
        class_id=whole(event["classId"]) if answer is Answer.CLASS else None,
        author=user,
        source=Source.GRID if event.get("grid") else Source.BROWSER,
        event_id=text(event["id"]),
        undoes=text(event["undoes"]) if answer is Answer.UNDO else None,
        duration_ms=whole(event["durationMs"]),
        model_id=text(shown["model"]) if shown else None,
        suggested_class_id=whole(shown["classId"]) if shown else None,
        severity=Severity(event["severity"]) if event.get("severity") else None,
        note=text(event.get("note") or "").strip() or None,
        role=Role(event.get("role", Role.FIRST)),
    )


def _as_seen(workspace: Workspace, label: Label, saw: int | None) -> Label:
    """Make a correction a blind answer if it would replace a label that its author has not seen."""
    if label.role is not Role.FIRST or saw is None:
        return label
    current = workspace.labels.current([label.image_id]).get(label.image_id)
    return replace(label, role=Role.SECOND) if is_overtaken(current, label.author, whole(saw)) else label


def _store(workspace: Workspace, user: str, event: Body) -> None:
    image_id = whole(event["image"])
    if event["answer"] == "skip":
        workspace.queue.skip(Task(event.get("task", Task.CLASSIFY)), user, [image_id])
        return
    if (image := workspace.images([image_id]).get(image_id)) is None:
        raise ValueError(f"this workspace has no image {image_id}")
    drawing = Drawing(
        image,
        user,
        Start.DRAFT,
        base=from_runs(event["base"], image.height, image.width),
        model_id=text(event["model"]) if event.get("model") else None,
        strokes=json.dumps(list(event.get("strokes", [])), allow_nan=False),
        role=Role(event["role"]),
        saw=whole(event.get("saw", 0)),
    )
    if event["answer"] == "draft":
        workspace.drawings.keep_draft(drawing, text(event["savesAs"]))
    else:
        workspace.drawings.save(drawing, text(event["id"]), whole(event["durationMs"]))
