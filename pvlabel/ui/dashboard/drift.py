"""Flights that look unlike the training data."""

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.store.pool import Task
from pvlabel.ui import charts
from pvlabel.ui.dashboard.choices import deployed
from pvlabel.ui.figures.quality import strangers_by_flight
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

_SENT = 50


def tab(workspace: Workspace, user: str) -> None:
    if (model_id := deployed(workspace, Kind.CLASSIFIER)) is None:
        return
    if not (drifts := workspace.insight.drifts(model_id)):
        st.info(
            f"{model_id} learnt from too few of this workspace's images to know what is usual. Label more, and retrain."
        )
        return
    if not (flagged := [drift for drift in drifts if drift.flagged]):
        st.success("Every flight looks like what the model trained on.")
    for drift in flagged:
        why = f"{drift.strangers.value:.0%} of {drift.images:,} sampled images are unlike any that the model trained on"
        why = f"the model trained on no image in {' or '.join(drift.new_units)}" if drift.new_units else why
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"**{plain(drift.flight)}**: {why}. Do not trust its suggestions until some are labelled.")
            if st.button(f"Queue {_SENT} of it", key=f"drift-{drift.flight}"):
                ids = workspace.insight.unlabelled_of(drift.flight, _SENT)
                sent = workspace.helm.request(Task.CLASSIFY, ids, "Its flight is unlike the training data.", user)
                st.toast(f"{counted(sent, 'image')} went to the front of the queue.")
    charts.show(strangers_by_flight(drifts), "drift")
