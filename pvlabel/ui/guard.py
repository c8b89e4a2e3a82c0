"""Keeping other web sites out. There is no password, so a page elsewhere must not reach the app."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


class LoopbackOnly:
    """Refuses a request that names another host (DNS rebinding) or comes from another origin."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] in ("http", "websocket"):
            headers = Headers(scope=scope)
            host = headers.get("host", "")
            if not _names_loopback(host) or headers.get("origin", f"http://{host}") != f"http://{host}":
                refusal = PlainTextResponse("pvlabel answers only its own pages, on a loopback address.", 403)
                app = refusal if scope["type"] == "http" else WebSocketClose()
        await app(scope, receive, send)
