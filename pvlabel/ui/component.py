"""Mounting the components in ``components/``: plain JavaScript modules, with no build step."""

from functools import cache
from typing import Any

import streamlit as st

from pvlabel.thermal.palettes import iron
from pvlabel.ui.routes import COMPONENTS
from pvlabel.ui.tickets import ticket_for
from pvlabel.workspace import Workspace

# The modules come from our own route, which lets them import each other.
_LOADER = """
const module = await import(new URL("/_pvlabel/components/{name}.js", location.origin));
export default module.default;
"""


@cache
def component(name: str) -> Any:
    css = (COMPONENTS / "screen.css").read_text(encoding="utf-8")
    return st.components.v2.component(f"pvlabel_{name}", js=_LOADER.format(name=name), css=css)


def page_style() -> None:
    st.html(COMPONENTS / "page.css")


def asked_image() -> int | None:
    """Return the image that the page's address names."""
    asked = st.query_params.get("image", "")
    return int(asked) if asked.isdecimal() and len(asked) < 10 else None


def screen_data(workspace: Workspace, user: str) -> dict[str, Any]:
    """Return what every labelling screen needs."""
    return {
        "ticket": ticket_for(workspace.store.secret, user),
        "owner": f"{workspace.settings.id}:{user}",
        "palette": iron().ravel().tolist(),
    }
