"""The Dashboard's parts. Each tab is a function of the workspace and the user, and runs only while it is open."""

import streamlit as st

from pvlabel.ui.dashboard import (
    classes,
    compare,
    drift,
    embeddings,
    label_check,
    masks,
    progress,
    team,
    triage,
    versions,
)
from pvlabel.workspace import Workspace

_TABS = {
    "Progress": progress.tab,
    "Classes": classes.tab,
    "Masks": masks.tab,
    "Map": embeddings.tab,
    "Compare": compare.tab,
    "Triage": triage.tab,
    "Drift": drift.tab,
    "Team": team.tab,
    "Label check": label_check.tab,
    "Versions": versions.tab,
}


@st.fragment
def details(workspace: Workspace, user: str) -> None:
    for tab, show in zip(st.tabs(list(_TABS), key="dashboard", on_change="rerun"), _TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(workspace, user)
