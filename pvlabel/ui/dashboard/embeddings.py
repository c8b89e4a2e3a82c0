"""The t-SNE map, from which a selection goes to the queue."""

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.store.pool import Task
from pvlabel.store.search import Filter
from pvlabel.ui import charts
from pvlabel.ui.browsing import thumbnails
from pvlabel.ui.dashboard.choices import deployed
from pvlabel.ui.figures.quality import embedding_map
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind


def tab(workspace: Workspace, user: str) -> None:
    if (model_id := deployed(workspace, Kind.CLASSIFIER)) is None:
        return
    with st.spinner("Laying out the map"):
        found = workspace.insight.map(model_id)
    if found is None:
        st.info(f"{model_id} has scored too few training images for a map. Import more, or wait for it to catch up.")
        return
    # A figure that changed would lose its selection, so the labels are those of when it was first shown.
    key = f"map-{model_id}-{hash(tuple(found.ids))}"
    labelled = st.session_state.setdefault(f"{key}-labelled", set(workspace.labels.current(found.ids)))
    ids = sorted({int(point[0]) for point in charts.selected(embedding_map(found, labelled), key, "lasso")})
    if not ids:
        st.caption(
            "Images that the model finds alike lie together (t-SNE). Draw round some to see them and queue them."
        )
        return
    if st.button("Send the selection to the queue", type="primary"):
        sent = workspace.helm.request(Task.CLASSIFY, ids, f"{user} picked it on the Dashboard's map.", user)
        rest = f" {counted(len(ids) - sent, 'is', 'are')} labelled already." * (sent < len(ids))
        st.success(f"{counted(sent, 'image')} went to the front of the queue.{rest}")
    thumbnails(workspace, user, Filter(ids=tuple(ids)), "Least confident")
