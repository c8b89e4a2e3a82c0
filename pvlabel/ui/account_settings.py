"""The Settings page's tabs for accounts and for the log."""

from collections.abc import Callable

import streamlit as st

from pvlabel.access.accounts import LONGEST_NAME
from pvlabel.store.accounts import Account, Role
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.served import served
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_DONE, _ROUND = "accounts-done", "accounts-round"
_ROLES = [role.value for role in Role]


def account_settings(workspace: Workspace, user: str) -> None:
    if not served().policy.sign_in:
        st.info("Nobody has to sign in now. Accounts count once the app is started with `pvlabel serve --sign-in`.")
    accounts = workspace.accounts.every()
    listing, changing = st.columns([3, 2], gap="medium")
    with listing:
        if accounts:
            st.table([_row(account) for account in accounts], border="horizontal")
        st.caption("Experts classify, draw and review. Leads also import, train, deploy, export and manage accounts.")
    with changing:
        if done := st.session_state.pop(_DONE, None):
            st.success(plain(done))
        adding, editing = st.tabs(["Add an account", "Change one"])
        with adding:
            _add(workspace, user, first=not accounts)
        with editing:
            if name := st.selectbox("Account", [a.name for a in accounts], None, key=_fresh("chosen")):
                _edit(workspace, user, next(account for account in accounts if account.name == name))


def change_log(workspace: Workspace) -> None:
    st.caption("Deployments, class changes and account changes: the latest 1,000. `pvlabel log` lists them too.")
    rows = [
        {"UTC": f"{row['made_at']:%Y-%m-%d %H:%M}", "Of": row["subject"], "By": row["author"], "Change": row["change"]}
        for row in workspace.accounts.log()
    ]
    if rows:
        st.dataframe(rows, hide_index=True)


def _row(account: Account) -> dict[str, str]:
    way = "Single sign-on" if account.password_hash is None else "Password"
    return {"Name": plain(account.name), "Role": account.role.value, "Signs in with": way}


def _add(workspace: Workspace, user: str, first: bool) -> None:
    with st.form(_fresh("add"), border=False):
        name = st.text_input("Account name", max_chars=LONGEST_NAME)
        role = st.radio("Role", _ROLES, _ROLES.index(Role.LEAD if first else Role.EXPERT), horizontal=True)
        password = st.text_input("First password", type="password")
        vouched = served().policy.oidc and st.checkbox("Single sign-on instead: the name is their e-mail address")
        if st.form_submit_button("Add the account", type="primary"):
            _apply(lambda: workspace.accounts.add(name, role, None if vouched else password, user), "Added {}.")


def _edit(workspace: Workspace, user: str, account: Account) -> None:
    accounts, other = workspace.accounts, Role.EXPERT if account.role is Role.LEAD else Role.LEAD
    st.caption("Each change signs them out everywhere. Their labels stay.")
    with st.form(_fresh("password"), border=False):
        password = st.text_input("Their new password", type="password")
        if st.form_submit_button("Set the password"):
            _apply(lambda: accounts.set_password(account.name, password, user), "{} has the new password.")
    if st.button(f"Change the role to {other}"):
        _apply(lambda: accounts.set_role(account.name, other, user), "{} has the new role.")
    if st.button("Remove the account"):
        _apply(lambda: accounts.remove(account.name, user), "Removed {}.")


def _fresh(widget: str) -> str:
    return f"accounts-{widget}-{st.session_state.get(_ROUND, 0)}"


def _apply(change: Callable[[], Account], words: str) -> None:
    with errors_in_place():
        st.session_state[_DONE] = words.format(change().name)
        st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1
        st.rerun()
