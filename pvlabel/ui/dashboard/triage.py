"""What the model could clear as healthy by itself."""

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.ui.dashboard.choices import deployed
from pvlabel.ui.figures.style import with_interval
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind


def tab(workspace: Workspace, user: str) -> None:
    if (model_id := deployed(workspace, Kind.CLASSIFIER)) is None:
        return
    percent = st.number_input("Faulty modules that may be missed, %", 0.1, 50.0, 2.0, 0.5, format="%g", width=280)
    try:
        found = workspace.insight.triage(model_id, percent / 100)
    except PvlabelError as error:
        st.info(plain(str(error)))
        return
    st.markdown(
        f"{model_id} could clear **{with_interval(found.cleared, '.1%')}** of modules unseen: those that it finds more "
        f"than {found.threshold:.1%} likely to be healthy.\n\nThat misses **{with_interval(found.missed, '.1%')}** of "
        "the faulty ones."
    )
    st.caption(
        f"The threshold is set on validation images. The figures, with 95 % intervals, are from {found.images:,} test "
        f"images, of which {found.faulty:,} are faulty. A plant with fewer faults has more to clear. Nothing is "
        "cleared here: a prediction never becomes a label by itself."
    )
