"""The routes for signing in and out. They are plain HTML, so that Streamlit never meets a stranger."""

import logging
import re
from pathlib import Path
from urllib.parse import parse_qsl

from jinja2 import Template
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from pvlabel.access.retries import TooSoon
from pvlabel.errors import PvlabelError
from pvlabel.store.accounts import Account
from pvlabel.ui import oidc
from pvlabel.ui.guard import OIDC, SIGN_IN, SIGN_OUT
from pvlabel.ui.served import Served

_PAGE = Template(Path(__file__).with_name("door.html").read_text(encoding="utf-8"), autoescape=True)
_LARGEST_FORM = 16_384
_OUR_PAGE = re.compile(r"/\w*(\?[\w=&%.+-]*)?", re.ASCII)


class Door:
    def __init__(self, served: Served) -> None:
        self._served, self._sign_ins, self._oidc = served, served.sign_ins, served.policy.oidc

    def routes(self) -> list[Route]:
        return [
            Route(SIGN_IN, self._form),
            Route(SIGN_IN, self._sign_in, methods=["POST"]),
            Route(SIGN_OUT, self._sign_out, methods=["POST"]),
            Route("/_pvlabel/signed-in", lambda _: Response(status_code=204, headers={"Cache-Control": "no-store"})),
            *([Route(OIDC, lambda _: RedirectResponse(oidc.provider_link(), 303))] if self._oidc else []),
        ]

    def _form(self, request: Request) -> Response:
        wanted = request.query_params.get("next", "/")
        try:
            email = oidc.vouched_email(request.cookies) if self._oidc else None
            response = self._let_in(self._sign_ins.vouched_for(email), wanted) if email else self._page(wanted)
        except PvlabelError as error:
            response = self._page(wanted, error=str(error), status=403)
        oidc.forget(request.cookies, response)
        return response

    async def _sign_in(self, request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _LARGEST_FORM:
                return self._page("/", error="The name or the password is too long.", status=413)
        form = dict(parse_qsl(body.decode(errors="replace")))
        name, wanted, address = form.get("name", ""), form.get("next", "/"), getattr(request.client, "host", "")
        try:
            account = await run_in_threadpool(self._sign_ins.verified, name, form.get("password", ""), address)
            return await run_in_threadpool(self._let_in, account, wanted)
        except TooSoon as error:
            response = self._page(wanted, name, str(error), 429)
            response.headers["Retry-After"] = str(error.wait_s)
            return response
        except PvlabelError as error:
            logging.getLogger("pvlabel").warning("A sign-in from %r failed.", address)
            return self._page(wanted, name, str(error), 401)

    def _sign_out(self, request: Request) -> Response:
        self._sign_ins.end(request.cookies.get(self._served.cookie, ""))
        response = RedirectResponse(SIGN_IN, 303)
        response.delete_cookie(self._served.cookie)
        return response

    def _let_in(self, account: Account, wanted: str) -> Response:
        try:
            token = self._sign_ins.start(account)
        except OSError as error:
            return self._page(wanted, error=f"The server cannot store the sign-in: {error.strerror}.", status=507)
        response = RedirectResponse(wanted if _OUR_PAGE.fullmatch(wanted) else "/", 303)
        secure = (self._served.policy.url or "").startswith("https:")
        response.set_cookie(self._served.cookie, token, int(self._sign_ins.lasts_s) + 1, secure=secure, httponly=True)
        return response

    def _page(self, wanted: str, name: str = "", error: str = "", status: int = 200) -> Response:
        html = _PAGE.render(action=SIGN_IN, oidc=self._oidc and OIDC, next=wanted, name=name, error=error)
        return HTMLResponse(html, status, {"Cache-Control": "no-store"})
