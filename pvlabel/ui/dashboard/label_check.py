"""Starting the search for wrong labels."""

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace


def tab(workspace: Workspace, user: str) -> None:
    st.markdown(
        "Three models are trained, each without a third of the training labels, and then asked about that third. "
        "Labels that they contradict go to the Review page. It takes two minutes or so, on this machine. "
        "With only a few hundred labels the models are weak, and suspect many that are right."
    )
    state = workspace.label_check.state()
    if state.running:
        _while_running(workspace)
        return
    if state.note:
        st.error(plain(state.note if "failed" in state.note else "The last check was cut off. Start it again."))
    st.text(f"{counted(state.checked, 'training label')} checked, and {state.unchecked:,} not yet.")
    if state.suspects:
        st.page_link("pages/review.py", label=f"Review {counted(state.suspects, 'suspected error')}, likeliest first")
    if st.button("Check the labels", type="primary"):
        with errors_in_place():
            with st.spinner("Starting"):
                workspace.label_check.start()
            st.rerun()


@st.fragment(run_every=1)
def _while_running(workspace: Workspace) -> None:
    if not (state := workspace.label_check.state()).running:
        st.rerun()
    st.info(f"Checking. {plain(state.note)} It goes on if you leave this page.")
