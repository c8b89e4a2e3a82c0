"""The learning curves, and the labels behind them."""

import streamlit as st

from pvlabel.insight.forecast import MORE_LABELS, forecast
from pvlabel.insight.insight import HEADLINE
from pvlabel.labelling.classes import ClassNames
from pvlabel.ui import charts
from pvlabel.ui.dashboard.choices import choose_split
from pvlabel.ui.figures import progress
from pvlabel.ui.figures.style import with_interval
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind, Split
from pvmodels.metrics import TITLES


def tab(workspace: Workspace, user: str) -> None:
    if not (growth := workspace.labels.growth()):
        st.info("There are no labels yet. Import images on the Dataset page, and label them on the Classify page.")
        return
    kinds = list(workspace.models.deployed()) or [Kind.CLASSIFIER]
    split = choose_split("progress")
    for kind, column in zip(kinds, st.columns(len(kinds)), strict=True):
        with column:
            _learning_curve(workspace, kind, split)
    names = workspace.classes.names()
    rows = [row | {"name": _title(row["name"], names)} for row in workspace.labels.by_class()]
    left, right = st.columns(2)
    with left:
        charts.show(progress.labels_by_class(rows), "by-class")
    with right:
        charts.show(progress.labels_over_time(growth), "over-time")


def _learning_curve(workspace: Workspace, kind: Kind, split: Split) -> None:
    if not (points := workspace.insight.learning_curve(kind, split)):
        st.info(
            f"The learning curve gets a point with each {kind} that is deployed and has {split} images to measure on."
        )
        return
    ahead, metric = forecast(points), TITLES[HEADLINE[kind]]
    sample = (
        f"the same {points[-1].images:,} {split} images" if kind is Kind.CLASSIFIER else f"each day's {split} images"
    )
    title = f"Learning curve of the {kind}: {metric} on {sample}"
    charts.show(progress.learning_curve(points, ahead, title), f"{kind}-curve")
    if ahead:
        gain = with_interval(ahead.gain, "+.3f")
        st.caption(f"A forecast, not a measurement: {MORE_LABELS} more labels would change {metric} by {gain}.")
    else:
        st.caption("A forecast takes three versions of one recipe on a growing set, and enough images to judge them.")


def _title(name: str, names: ClassNames) -> str:
    return f"{name} (retired)" if names.owner(name).retired else name
