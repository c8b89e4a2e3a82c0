"""Who is at the page. Every page calls ``require`` first, because a page can be reached without app.py."""

from urllib.parse import unquote

import streamlit as st

from pvlabel.ui.component import component
from pvlabel.workspace import Workspace

_COOKIE = "pvlabel_name"
_LONGEST_NAME = 60
_served: Workspace | None = None


def serve(workspace: Workspace) -> None:
    """Make this the workspace of every page in the process."""
    global _served
    _served = workspace


def require() -> tuple[Workspace, str]:
    """Return the workspace and the expert's name, or ask for the name and end the page there."""
    if _served is None:
        st.error("Start the app with `pvlabel serve` or `pvlabel demo`, and not with `streamlit run`.")
        st.stop()
    if _served.settings.synthetic:
        st.badge("Synthetic demo: these modules are generated, and no figure here is a measurement", color="violet")
    if "user" not in st.session_state:
        st.session_state["user"] = _tidy(unquote(st.context.cookies.get(_COOKIE, "")))
    user: str = st.session_state["user"]
    with st.sidebar:
        if user:
            st.caption("Working as")
            st.text(user)
            st.button("Change name", type="tertiary", on_click=st.session_state.update, args=[{"user": ""}])
        component("remember")(data={"cookie": _COOKIE, "value": user}, key="remember")
    if not user:
        _ask_name()
        st.stop()
    return _served, user


def _tidy(name: str) -> str:
    return " ".join(name.split())[:_LONGEST_NAME]


def _ask_name() -> None:
    st.title("pvlabel")
    with st.form("name", width=420):
        name = st.text_input("Your name", max_chars=_LONGEST_NAME)
        st.caption("It is stored with each label and mask that you make.")
        if st.form_submit_button("Start", type="primary"):
            if _tidy(name):
                st.session_state["user"] = _tidy(name)
                st.rerun()
            st.error("Give a name first.")
