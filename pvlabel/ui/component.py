"""Mounting the components in ``components/``: plain JavaScript modules, with no build step."""

from functools import cache
from typing import Any

import streamlit as st

from pvlabel.thermal.palettes import screen_palettes
from pvlabel.ui.handlers.describing import rules_of
from pvlabel.ui.routes import COMPONENTS
from pvlabel.ui.served import served
from pvlabel.ui.tickets import ticket_for
from pvlabel.workspace import Workspace

# The modules come from our own route, which lets them import each other.
_LOADER = """
const module = await import(new URL("/_pvlabel/components/{name}.js", location.origin));
export default module.default;
"""
_STYLES = ("controls.css", "view.css", "screens.css", "plant.css")
_PAGES = ("classify", "masks", "review")


@cache
def component(name: str) -> Any:
    css = "".join((COMPONENTS / sheet).read_text(encoding="utf-8") for sheet in _STYLES)
    return st.components.v2.component(f"pvlabel_{name}", js=_LOADER.format(name=name), css=css)


def page_style() -> None:
    st.html(COMPONENTS / "page.css")


def asked_image() -> int | None:
    """Return the image that the page's address names."""
    asked = st.query_params.get("image", "")
    return int(asked) if asked.isascii() and asked.isdecimal() and len(asked) < 10 else None


def screen(name: str, workspace: Workspace, user: str, **data: Any) -> dict[str, Any] | None:
    """Show a component that shows images. Follow a link that it asks for, and return any other request of its."""
    shared = {
        "ticket": ticket_for(served().workspace.store.secret, user),
        "owner": f"{workspace.settings.id}:{user}",
        "palettes": {title: palette.tobytes().hex() for title, palette in screen_palettes().items()},
        "rules": rules_of(workspace),
    }
    asked = component(name)(data=shared | data, key=name, on_asked_change=lambda: None).get("asked")
    if asked and asked.get("page") in _PAGES:
        st.switch_page(f"pages/{asked['page']}.py", query_params={key: str(v) for key, v in asked["query"].items()})
    return asked
