"""The Settings page's check of the files, and its clearing away."""

from collections.abc import Sequence

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.reporting import counted, sized
from pvlabel.ui.text import plain
from pvlabel.upkeep.inventory import Problem
from pvlabel.upkeep.pruning import KEEP_DAYS
from pvlabel.workspace import Workspace

_MOST_ROWS = 200
_BAR_STEPS = 200


def storage_settings(workspace: Workspace, user: str) -> None:
    for section in (_check, _clear_away):
        try:
            section(workspace)
        except (PvlabelError, OSError) as error:
            st.error(plain(str(error)))
    st.subheader("Back up")
    st.caption("Run this on the machine that serves the app. Labelling can go on meanwhile.")
    st.code(f'pvlabel backup OUT.zip --workspace "{workspace.root}"', language=None, wrap_lines=True)


def _check(workspace: Workspace) -> None:
    st.subheader("Check")
    st.caption("Reads every original and every model, to find those that are missing or altered. It changes nothing.")
    if not st.button("Check the files"):
        return
    bar = st.progress(0.0)

    def progress(doing: str, done: int, total: int) -> None:
        if done % (total // _BAR_STEPS + 1) == 0:
            bar.progress(done / total, f"{doing}: {done:,} of {total:,}. Stay on this page.")

    found = workspace.upkeep.check(progress)
    bar.empty()
    (st.error if found.problems else st.success)(found.summary())
    if found.problems:
        _problems(found.problems)


def _problems(problems: Sequence[Problem]) -> None:
    st.text("\n\n".join(map(str, problems[:_MOST_ROWS])))
    if len(problems) > _MOST_ROWS:
        lines = "\n".join(map(str, problems))
        st.download_button(f"Download all {len(problems):,}", lines, "problems.txt", on_click="ignore")


def _clear_away(workspace: Workspace) -> None:
    st.subheader("Clear away")
    st.caption("Old snapshots, and models that were never deployed. Labels, masks and every deployed version stay.")
    days = st.number_input("From runs that ended more than this many days ago", 0, 36500, KEEP_DAYS, width=360)
    if freed := st.session_state.pop("cleared-away", None):
        st.success(freed)
    if not (spare := workspace.upkeep.spare(days)):
        st.text("There is nothing to clear away.")
        return
    st.text("\n".join(map(str, spare)))
    with st.popover(f"Clear away {sized(sum(item.bytes for item in spare))}"):
        st.text("These models can then never be deployed, unless a backup has them.")
        if st.button(f"Delete {counted(len(spare), 'item')}", type="primary"):
            freed = sum(item.bytes for item in workspace.upkeep.prune(days))
            st.session_state["cleared-away"] = f"Cleared away {sized(freed)}."
            st.rerun()
