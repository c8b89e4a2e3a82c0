"""A segmenter, by pixel and by hotspot."""

import streamlit as st

from pvlabel.insight.answers import class_scores
from pvlabel.labelling.masks import MASK_CLASS_NAMES
from pvlabel.reporting import counted
from pvlabel.ui import charts
from pvlabel.ui.dashboard.choices import choose_split, choose_version, deployed, nothing_held_out, offer_to_measure
from pvlabel.ui.figures import quality
from pvlabel.ui.figures.style import with_interval
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.metrics import defect_iou, estimate, kappa, share


def tab(workspace: Workspace, user: str) -> None:
    if (first := deployed(workspace, Kind.SEGMENTER)) is None:
        return
    with st.container(horizontal=True, gap="medium"):
        model_id, split = choose_version(workspace, Kind.SEGMENTER, "Segmenter", first), choose_split("masks")
    offer_to_measure(workspace, Kind.SEGMENTER, model_id)
    found = workspace.insight.masks(model_id, split)
    if not (tally := found.tally).images:
        nothing_held_out(split, "mask")
        return
    sample, spots = counted(tally.images, f"{split} image"), found.found + found.missed
    row = {
        "Measured on": sample,
        "IoU of defects": with_interval(estimate(defect_iou, tally), ".2f"),
        "Kappa": with_interval(estimate(kappa, tally), ".2f"),
        "Hotspots found": f"{found.found:,} of {spots:,}: {with_interval(share(found.found, spots), '.0%')}",
        "Missed": f"{found.missed:,}",
        "False alarms": f"{found.false_alarms:,}",
    }
    st.table([row], hide_index=True)
    st.caption("With 95 % intervals. A hotspot is found if the model marks a quarter of it as one.")
    left, right = st.columns(2)
    with left:
        scores, titles = class_scores(tally, MASK_CLASS_NAMES), {"iou": "IoU", "f1": "Dice"}
        charts.show(quality.by_class(scores, titles, "By class, with 95 % intervals", " px"), "mask-scores")
    with right:
        title = f"Confusion matrix of {model_id}, in pixels"
        charts.show(quality.confusion_matrix(MASK_CLASS_NAMES, tally.total, title), "mask-confusion")
