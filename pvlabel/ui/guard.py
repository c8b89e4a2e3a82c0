"""What every request passes first, Streamlit's own too: its host, its origin, and who sends it."""

from urllib.parse import quote, urlencode, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from pvlabel.access.acting import Forbidden
from pvlabel.store.accounts import Account, Role
from pvlabel.ui.policy import Policy, is_loopback
from pvlabel.ui.served import Served

SIGN_IN, SIGN_OUT, OIDC = "/_pvlabel/sign-in", "/_pvlabel/sign-out", "/_pvlabel/oidc"
ACCOUNT = "pvlabel.account"
"""The key of the sender's account in a request's scope."""

_FOR_ANYONE = {SIGN_IN, SIGN_OUT, "/_stcore/health"}
_FOR_OIDC = {OIDC, "/auth/login", "/oauth2callback"}
_FOR_LEADS = ("/media/", "/_stcore/upload_file/", "/_pvlabel/plant-")
"""Downloads, uploads and the map. No page of an expert's has any."""
_HEADERS = [(b"x-frame-options", b"SAMEORIGIN"), (b"x-content-type-options", b"nosniff")]
_POLICY_VIOLATION = 1008


class Guard:
    def __init__(self, app: ASGIApp, served: Served) -> None:
        self._app, self._served, self._policy = app, served, served.policy
        self._for_anyone = _FOR_ANYONE | (_FOR_OIDC if served.policy.oidc else set())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] not in ("http", "websocket"):
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        if refusal := await self._refusal(request):
            return await (refusal if scope["type"] == "http" else WebSocketClose())(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                known = {name for name, _ in message["headers"]}
                message["headers"] = [*message["headers"], *(pair for pair in _HEADERS if pair[0] not in known)]
            await send(message)

        async def receive_while_signed_in() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and await self._account(request) is None:
                await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
                return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION}
            return message

        return await self._app(scope, receive_while_signed_in if self._policy.sign_in else receive, send_with_headers)

    async def _refusal(self, request: HTTPConnection) -> Response | None:
        host, path = request.headers.get("host", ""), request.scope["path"]
        if not _is_ours(host, self._policy):
            remedy = "Behind a proxy, give `pvlabel serve` the public address with --url."
            return PlainTextResponse(f"pvlabel does not answer under this host name. {remedy}", 403)
        if request.headers.get("origin") not in (None, f"http://{host}", self._policy.url):
            remedy = "Behind a proxy, give `pvlabel serve` the public address with --url."
            return PlainTextResponse(f"pvlabel answers only its own pages. {remedy}", 403)
        if not self._policy.sign_in or path in self._for_anyone:
            return None
        if (account := await self._account(request)) is None:
            return _signed_out(request)
        if account.role is not Role.LEAD and path.startswith(_FOR_LEADS):
            return JSONResponse({"error": str(Forbidden())}, 403)
        request.scope[ACCOUNT] = account
        return None

    async def _account(self, request: HTTPConnection) -> Account | None:
        return await run_in_threadpool(self._served.sign_ins.holder, request.cookies.get(self._served.cookie, ""))


def _is_ours(host: str, policy: Policy) -> bool:
    """A page elsewhere can point its own name at our address (DNS rebinding), but it cannot change the name."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return policy.any_host or is_loopback(name) or name == urlsplit(policy.url or "").hostname


def _signed_out(request: HTTPConnection) -> Response:
    if request.scope.get("method") == "GET" and "text/html" in request.headers.get("accept", ""):
        query = request.scope["query_string"].decode("latin-1")
        wanted = quote(request.scope["path"]) + (f"?{query}" if query else "")
        return RedirectResponse(f"{SIGN_IN}?{urlencode({'next': wanted})}", 303)
    return JSONResponse({"error": "You are signed out. Reload the page, and sign in."}, 401)
