"""The Settings page's form for second opinions, leases and severity."""

import streamlit as st

from pvlabel.store.preferences import Preferences
from pvlabel.ui.errors import errors_in_place
from pvlabel.workspace import Workspace


def team_settings(workspace: Workspace, user: str) -> None:
    now = workspace.team.preferences()
    with st.form("team", width=560):
        share = _number("Images that go to a second expert, blind, %", 100 * now.second_opinion_share, 5)
        iou = _number("Two masks disagree below an IoU of", now.least_mask_iou, 0.05)
        minutes = _number("A lease ends after this many idle minutes", now.lease_minutes, 1)
        medium = _number("A region's severity is medium from a ΔT of, K", now.medium_from_k, 1)
        high = _number("And high from, K", now.high_from_k, 1)
        if st.form_submit_button("Save", type="primary"):
            with errors_in_place():
                workspace.team.prefer(Preferences(share / 100, minutes, iou, medium, high), user)
                st.success("Saved. Open pages follow within seconds.")


def _number(title: str, value: float, step: float) -> float:
    return st.number_input(title, value=round(float(value), 6), step=float(step), format="%g", key=title)
