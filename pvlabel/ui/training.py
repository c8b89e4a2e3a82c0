"""The Retrain button, and the runs that it starts."""

from collections.abc import Sequence

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.reporting import counted
from pvlabel.store.runs import Run, Stage
from pvlabel.training.runs import Plan
from pvlabel.ui import charts
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.progress import Point
from pvmodels.recipes import find_recipe

_CHOICES = {"Classifier": [Kind.CLASSIFIER], "Segmenter": [Kind.SEGMENTER], "Both": list(Kind)}
_DOING = {
    Stage.WAITING: "Waiting for its turn",
    Stage.PREPARING: "Taking a snapshot of the labels",
    Stage.TRAINING: "Starting",
    Stage.JUDGING: "Comparing it with the deployed model",
    Stage.SCORING: "Deployed. Scoring the images with it",
}
_DEVICES = {"cpu": "the CPU", "cuda": "the GPU (CUDA)", "mps": "Apple's GPU"}


def retrain_form(workspace: Workspace) -> list[Plan]:
    """Return what to train when the button is pressed, and nothing otherwise."""
    status = workspace.status()
    st.caption(
        f"{counted(status.labelled, 'label')} and {counted(status.masked, 'mask')} so far. Labelling can go on "
        "during a run, and the run goes on if you close this page."
    )
    with st.form("retrain"), st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        likely = "Both" if status.labelled and status.masked else "Segmenter" if status.masked else "Classifier"
        choice = st.segmented_control("Models", list(_CHOICES), default=likely, required=True)
        usual_s = int(find_recipe(Kind.CLASSIFIER, "default").budget_s)
        budget_s = st.number_input("Most seconds for each", min_value=1, value=usual_s, step=30, width=170)
        seed = st.number_input("Seed", min_value=0, value=0, width=120)
        scratch = st.checkbox("From scratch", help="Otherwise training starts from the deployed model.")
        if not st.form_submit_button("Retrain", type="primary"):
            return []
    return [Plan(kind, budget_s=budget_s, seed=seed, fine_tune=not scratch) for kind in _CHOICES[choice]]


def start_runs(workspace: Workspace, plans: Sequence[Plan], by: str) -> None:
    with st.container():
        for plan in plans:
            try:
                workspace.runs.start(plan, by)
            except PvlabelError as error:
                st.warning(plain(str(error)))


def run_progress(workspace: Workspace, user: str) -> None:
    """Show the runs that are going, live, and below them those that have ended."""
    runs = workspace.runs.latest(12)
    if not runs:
        st.info("No run yet. Label some images, then press Retrain.")
    going = [run.id for run in reversed(runs) if run.active]
    _live(workspace, user, going)
    for place, run in enumerate(run for run in runs if not run.active):
        title = f"{run.kind.capitalize()}, {run.stage}, started {run.started_at:%Y-%m-%d %H:%M} UTC by {run.started_by}"
        with st.expander(plain(title), expanded=place < 2 and not going):
            _ended(workspace, run)


@st.fragment(run_every=1)
def _live(workspace: Workspace, user: str, shown: list[str]) -> None:
    going = workspace.runs.active()
    if [run.id for run in going] != shown:
        st.rerun()
    for run in going:
        with st.container(border=True):
            points = workspace.runs.points(run)
            with st.container(horizontal=True, vertical_alignment="center"):
                st.progress(points[-1].done if points else 0.0, f"**{run.kind.capitalize()}.** {_doing(run, points)}")
                decided = run.model_id is not None
                st.button(
                    "Cancel",
                    key=f"cancel-{run.id}",
                    disabled=decided,
                    on_click=workspace.runs.cancel,
                    args=[run.id, user],
                )
            _curves(run, points)


def _doing(run: Run, points: Sequence[Point]) -> str:
    if run.stage is not Stage.TRAINING or not points:
        return f"{_DOING[run.stage]}…"
    if points[-1].done >= 1:
        return "Measuring it on the validation and test images…"
    minutes, seconds = divmod(round(points[-1].left_s), 60)
    left = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    return f"Training on {_DEVICES[points[-1].device]}: about {left} left"


def _curves(run: Run, points: Sequence[Point]) -> None:
    if not points:
        return
    left, right = st.columns(2)
    with left:
        charts.show(charts.loss_curve(points), f"loss-{run.id}")
    with right:
        if any(point.validation for point in points):
            charts.show(charts.validation_curve(points), f"validation-{run.id}")
        elif points[-1].done > 0.15:
            st.caption("There are too few validation labels for a validation curve.")


def _ended(workspace: Workspace, run: Run) -> None:
    if run.stage is Stage.FINISHED:
        passed = next(d.deploy for d in workspace.models.decisions() if d.model_id == run.model_id)
        (st.success if passed else st.warning)(plain(run.message))
    else:
        (st.error if run.stage is Stage.FAILED else st.info)(plain(run.message))
    _curves(run, workspace.runs.points(run))
    if run.stage is Stage.FAILED and (log := workspace.runs.log(run)):
        with st.popover("Log"):
            st.code(log, language=None)
