"""Who is at the page. Every page calls ``require`` first, because a page can be reached without app.py."""

from urllib.parse import unquote

import streamlit as st

from pvlabel.access.accounts import LONGEST_NAME, tidy_name
from pvlabel.errors import PvlabelError
from pvlabel.store.accounts import Account, Role
from pvlabel.ui.component import component
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.served import is_served, serve, served
from pvlabel.workspace import Workspace

__all__ = ["Role", "is_lead", "require", "serve"]

_NAME_COOKIE = "pvlabel_name"


def require(role: Role) -> tuple[Workspace, str]:
    """Return the workspace as this user may use it, and their name. Without the role, end the page here."""
    if not is_served():
        st.error("Start the app with `pvlabel serve` or `pvlabel demo`, and not with `streamlit run`.")
        st.stop()
    workspace = served().workspace
    if workspace.settings.synthetic:
        st.badge("Synthetic demo: these modules are generated, and no figure here is a measurement", color="violet")
    if not served().policy.sign_in:
        return workspace, _given_name()
    if (account := _account()) is None:
        st.error("You are signed out. Reload the page, and sign in.")
        st.stop()
    with st.sidebar:
        _account_box(account)
    if role is Role.LEAD and account.role is not Role.LEAD:
        st.error("This page is for leads. Choose Classify, Masks or Review.")
        st.stop()
    return workspace.as_used_by(account), account.name


def is_lead() -> bool:
    if not is_served() or not served().policy.sign_in:
        return True
    return (account := _account()) is not None and account.role is Role.LEAD


def _account() -> Account | None:
    return served().sign_ins.holder(st.context.cookies.get(served().cookie, ""))


def _account_box(account: Account) -> None:
    st.caption(f"Signed in as {account.role}")
    st.text(account.name)
    if account.password_hash and st.button("Change password", type="tertiary"):
        _change_password(account)
    component("sign_out")(key="sign_out")


@st.dialog("Change password")
def _change_password(account: Account) -> None:
    with st.form("password", border=False):
        old = st.text_input("Current password", type="password", autocomplete="current-password")
        new, again = (st.text_input(title, type="password") for title in ("New password", "Once more"))
        if not st.form_submit_button("Change it and sign in again", type="primary"):
            return
    with errors_in_place():
        if new != again:
            raise PvlabelError("The two new passwords differ.")
        served().sign_ins.verified(account.name, old, account.name)
        served().workspace.accounts.set_password(account.name, new, account.name)
        st.success("Changed.")


def _given_name() -> str:
    if "user" not in st.session_state:
        st.session_state["user"] = tidy_name(unquote(st.context.cookies.get(_NAME_COOKIE, "")))[:LONGEST_NAME]
    user: str = st.session_state["user"]
    with st.sidebar:
        if user:
            st.caption("Working as")
            st.text(user)
            st.button("Change name", type="tertiary", on_click=st.session_state.update, args=[{"user": ""}])
        component("remember")(data={"cookie": _NAME_COOKIE, "value": user}, key="remember")
    if not user:
        _ask_name()
        st.stop()
    return user


def _ask_name() -> None:
    st.title("pvlabel")
    with st.form("name", width=420):
        name = tidy_name(st.text_input("Your name", max_chars=LONGEST_NAME))[:LONGEST_NAME]
        st.caption("It is stored with each label and mask that you make.")
        if st.form_submit_button("Start", type="primary"):
            if name:
                st.session_state["user"] = name
                st.rerun()
            st.error("Give a name first.")
