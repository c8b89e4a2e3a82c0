"""What the components call. Answers travel here, and not through Streamlit's reruns, which drop keys."""

import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from pvlabel.errors import PvlabelError
from pvlabel.sampling.queue import Pick
from pvlabel.store.images import Image
from pvlabel.store.labels import Answer, Label, Source
from pvlabel.store.pool import Task
from pvlabel.thermal.frame import Unit
from pvlabel.ui.tickets import holder_of
from pvlabel.workspace import Workspace

COMPONENTS = Path(__file__).parent / "components"

_MOST_CARDS = 100
_Handler = Callable[[Workspace, str, dict[str, Any]], Response]


def routes(workspace: Workspace) -> list[Route]:
    return [
        Route("/_pvlabel/components/{name}", _script),
        Route("/_pvlabel/frame", _guarded(workspace, _frame), methods=["POST"]),
        Route("/_pvlabel/cards", _guarded(workspace, _cards), methods=["POST"]),
        Route("/_pvlabel/answers", _guarded(workspace, _answers), methods=["POST"]),
    ]


async def _script(request: Request) -> Response:
    for path in COMPONENTS.glob("*.js"):
        if path.name == request.path_params["name"]:
            return FileResponse(path, media_type="text/javascript", headers={"Cache-Control": "no-cache"})
    return Response(status_code=404)


def _guarded(workspace: Workspace, handler: _Handler) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        user = holder_of(workspace.store.secret, request.headers.get("x-pvlabel-ticket", ""))
        if user is None:
            return JSONResponse({"error": "This page is not signed in. Reload it."}, 403)
        try:
            return await run_in_threadpool(handler, workspace, user, json.loads(await request.body()))
        except (KeyError, TypeError, ValueError) as error:
            return JSONResponse({"error": f"The request is malformed: {error!r}"}, 400)
        except PvlabelError as error:
            return JSONResponse({"error": str(error)}, 409)

    return endpoint


def describe(image: Image) -> dict[str, Any]:
    return {key: getattr(image, key) for key in ("id", "flight", "file", "width", "height", "unit")}


def _whole(value: Any, most: int = 2**31 - 1) -> int:
    if not isinstance(value, int) or not 0 <= value <= most:
        raise ValueError(f"{value!r} is not a whole number from 0 to {most}")
    return value


def _frame(workspace: Workspace, user: str, body: dict[str, Any]) -> Response:
    frame = workspace.frame(workspace.image(_whole(body["image"])))
    headers = {"X-Pvlabel-Note": quote(frame.note if frame.unit is Unit.COUNTS else "")}
    return Response(frame.pixels.astype("<f4").tobytes(), headers=headers, media_type="application/octet-stream")


def _card(pick: Pick) -> dict[str, Any]:
    said = pick.suggestion
    suggestion = said and {"model": said.model_id, "classId": said.class_id, "confidence": said.confidence}
    return describe(pick.image) | {"reason": pick.reason, "suggestion": suggestion}


def _cards(workspace: Workspace, user: str, body: dict[str, Any]) -> Response:
    standing = workspace.queue.standing(Task.CLASSIFY)
    holding = [_whole(image_id) for image_id in body["holding"]]
    picks = []
    if body.get("first") is not None:
        with suppress(PvlabelError):  # An old link leads to the queue.
            picks.append(workspace.queue.pick(Task.CLASSIFY, _whole(body["first"])))
            holding.append(body["first"])
    picks += workspace.queue.take(Task.CLASSIFY, user, _whole(body["count"], _MOST_CARDS), holding)
    return JSONResponse({"cards": [_card(pick) for pick in picks], "standing": asdict(standing)})


def _label(event: dict[str, Any], user: str) -> Label:
    answer, shown = Answer(event["answer"]), event.get("suggestion")
    return Label(
        image_id=_whole(event["image"]),
        answer=answer,
        class_id=_whole(event["classId"]) if answer is Answer.CLASS else None,
        author=user,
        source=Source.BROWSER,
        event_id=str(event["id"]),
        undoes=str(event["undoes"]) if answer is Answer.UNDO else None,
        duration_ms=_whole(event["durationMs"]),
        model_id=str(shown["model"]) if shown else None,
        suggested_class_id=_whole(shown["classId"]) if shown else None,
    )


def _answers(workspace: Workspace, user: str, body: dict[str, Any]) -> Response:
    """Commit the events, then reply. One that can never be stored is named, so that it blocks no other."""
    answers, skipped, refused = [], [], {}
    for event in body["events"]:
        try:
            if event["answer"] == "skip":
                skipped.append(_whole(event["image"]))
            else:
                answers.append(_label(event, user))
        except (KeyError, TypeError, ValueError) as error:
            refused[str(event["id"])] = f"The answer is malformed: {error!r}"
    refused |= {str(label.event_id): cause for label, cause in workspace.labels.record(answers).items()}
    if skipped:
        workspace.queue.skip(Task.CLASSIFY, user, skipped)
    return JSONResponse({"refused": refused})
