"""The Train page's switch for the starter classifier."""

import streamlit as st

from pvlabel.training.starter import CREDIT, ID
from pvlabel.ui.errors import errors_in_place
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind


def starter_switch(workspace: Workspace, user: str) -> None:
    """Offer it for as long as the workspace has no classifier of its own."""
    deployed = workspace.models.deployed().get(Kind.CLASSIFIER)
    if deployed not in (None, ID):
        return
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        pressed = st.button("Switch the starter off" if deployed else "Switch the starter on")
        st.caption(
            f"The starter classifier suggests a class for single modules before anything is labelled. {CREDIT} "
            "Expect it to be weaker on your own camera, and retrain soon."
        )
    if pressed:
        with errors_in_place():
            (workspace.starter.switch_off if deployed else workspace.starter.switch_on)(user)
            st.rerun()
