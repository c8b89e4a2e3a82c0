"""Single sign-on. Streamlit's own routes speak to the provider, and its cookie is then traded for a sign-in of ours.

``st.login`` and ``st.user`` need a running page, which the guard allows no stranger. This file therefore holds all that
depends on the functions behind them.
"""

import json
import time
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response
from streamlit import auth_util
from streamlit.web.server.server_util import get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value
from streamlit.web.server.starlette.starlette_server_config import TOKENS_COOKIE_NAME, USER_COOKIE_NAME

from pvlabel.errors import PvlabelError

_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_CALLBACK = "/oauth2callback"
_SHORTEST_SECRET = 32
_FRESH_S = 600
"""Streamlit's cookie holds for a month, which would outlast our sign-ins. Providers backdate by up to five minutes."""


def read_provider(path: Path) -> dict[str, Any]:
    """Return the ``[auth]`` section of a file in the form of Streamlit's secrets."""
    if not auth_util.is_authlib_installed():
        raise PvlabelError('Single sign-on needs Authlib. Install it with `pip install "streamlit[auth]"`.')
    try:
        section = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("auth")
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise PvlabelError(f"{path} is not valid TOML in UTF-8: {error}. Correct it.") from error
    section = section if isinstance(section, dict) else {}
    if missing := [key for key in _KEYS if not isinstance(section.get(key), str)]:
        raise PvlabelError(f"{path}: its [auth] section lacks {', '.join(missing)}.")
    if not section["redirect_uri"].endswith(_CALLBACK):
        raise PvlabelError(f"{path}: redirect_uri must be the app's address and then {_CALLBACK}.")
    if len(section["cookie_secret"]) < _SHORTEST_SECRET:
        raise PvlabelError(f"{path}: cookie_secret could be guessed. Use {_SHORTEST_SECRET} or more random characters.")
    return section


def app_url(provider: Mapping[str, Any]) -> str:
    return provider["redirect_uri"].removesuffix(_CALLBACK)


def provider_link() -> str:
    return f"/auth/login?{urlencode({'provider': auth_util.encode_provider_token('default')})}"


def vouched_email(cookies: Mapping[str, str]) -> str | None:
    """Return the address of someone who has just come back from the provider."""

    def unsigned(name: str) -> bytes | None:
        value = cookies.get(name, "").encode("latin-1", "replace")
        return decode_signed_value(get_cookie_secret(), name, value) if value else None

    if not (found := auth_util.get_cookie_with_chunks(unsigned, USER_COOKIE_NAME)):
        return None
    claims = json.loads(found)
    if not claims.get("email") or claims.get("email_verified") in (False, "false"):
        raise PvlabelError("Your provider gave no verified e-mail address. Verify yours there, and try again.")
    if time.time() - claims.get("iat", 0) > _FRESH_S:
        raise PvlabelError("Your provider's answer is too old. Try again, or have the server's clock checked.")
    return str(claims["email"])


def forget(cookies: Mapping[str, str], response: Response) -> None:
    for name in cookies:
        if name.startswith((USER_COOKIE_NAME, TOKENS_COOKIE_NAME)) and name.isidentifier() and name.isascii():
            response.delete_cookie(name)
