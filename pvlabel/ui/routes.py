"""What the components call. Answers travel here, and not through Streamlit's reruns, which drop keys."""

import json
from collections.abc import Awaitable, Callable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from pvlabel.access.acting import Forbidden
from pvlabel.errors import PvlabelError, needing_room
from pvlabel.ui.guard import ACCOUNT
from pvlabel.ui.handlers import answers, dealing, frames, plant, reviewing
from pvlabel.ui.handlers.fields import Body
from pvlabel.ui.tickets import holder_of
from pvlabel.workspace import Workspace

COMPONENTS = Path(__file__).parent / "components"

_Handler = Callable[[Workspace, str, Body], Response]

HANDLERS: dict[str, _Handler] = {
    "frames": frames.frames,
    "visible": frames.visible,
    "evidence": frames.evidence,
    "cut": frames.cut,
    "cards": dealing.cards,
    "leave": dealing.leave,
    "recent": dealing.recent,
    "answers": answers.answers,
    "lists": reviewing.lists,
    "history": reviewing.history,
    "restore": reviewing.restore,
    "examples": reviewing.examples,
    "plant-scene": plant.scene,
    "plant-tile": plant.tile,
    "plant-modules": plant.modules,
    "plant-module": plant.module,
    "plant-propose": plant.propose,
    "plant-add": plant.add,
    "plant-move": plant.move,
    "plant-remove": plant.remove,
    "plant-suspects": plant.suspects,
    "plant-fit": plant.fit,
}


def routes(workspace: Workspace) -> list[Route]:
    calls = [Route(f"/_pvlabel/{name}", _guarded(workspace, call), methods=["POST"]) for name, call in HANDLERS.items()]
    return [Route("/_pvlabel/components/{name}", _script), *calls]


@cache
def _scripts() -> dict[str, Path]:
    """Return our modules, and the front end of streamlit-drawable-canvas, which ``canvas_bridge.js`` mounts."""
    build = distribution("streamlit-drawable-canvas").locate_file("streamlit_drawable_canvas/frontend/build")
    canvas = {f"drawable_canvas{path.suffix}": path for path in Path(str(build)).glob("index-*")}
    return canvas | {path.name: path for path in COMPONENTS.glob("*.js")}


async def _script(request: Request) -> Response:
    if (path := _scripts().get(request.path_params["name"])) is None:
        return Response(status_code=404)
    kind = "text/css" if path.suffix == ".css" else "text/javascript"
    return FileResponse(path, media_type=kind, headers={"Cache-Control": "no-cache"})


def _guarded(workspace: Workspace, handler: _Handler) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        user = holder_of(workspace.store.secret, request.headers.get("x-pvlabel-ticket", ""))
        account = request.scope.get(ACCOUNT)
        # A tab that someone left open must not store their answers under the name of whoever signed in next.
        if user is None or (account and account.name != user):
            return JSONResponse({"error": "This page is not signed in. Reload it."}, 403)
        allowed = workspace.as_used_by(account) if account else workspace
        if handler is not dealing.cards:  # A page that is merely open asks for cards too.
            workspace.note_labelling()
        try:
            with needing_room(workspace.root, "try again"):
                return await run_in_threadpool(handler, allowed, user, dict(json.loads(await request.body())))
        except (KeyError, TypeError, ValueError) as error:
            return JSONResponse({"error": f"The request is malformed: {error!r}"}, 400)
        except Forbidden as error:
            return JSONResponse({"error": str(error)}, 403)
        except PvlabelError as error:
            return JSONResponse({"error": str(error)}, 409)

    return endpoint
