"""The runs that the Retrain button starts."""

from collections.abc import Mapping, Sequence

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.store.runs import Run, Stage
from pvlabel.training.backends import find_backend
from pvlabel.training.comparing import table
from pvlabel.training.runs import Plan
from pvlabel.ui import charts
from pvlabel.ui.figures.runs import loss_curve, validation_curve
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.errors import ModelError
from pvmodels.progress import Point

_DOING = {
    Stage.WAITING: "Waiting for its turn",
    Stage.PREPARING: "Taking a snapshot of the labels",
    Stage.TRAINING: "Starting",
    Stage.JUDGING: "Comparing it with the deployed model",
    Stage.SCORING: "Deployed. Scoring the images with it",
}
_DEVICES = {"cpu": "the CPU", "cuda": "the GPU (CUDA)", "mps": "Apple's GPU"}


def start_runs(workspace: Workspace, plans: Sequence[Plan], by: str) -> None:
    with st.container():
        for plan in plans:
            try:
                workspace.runs.start(plan, by)
            except (PvlabelError, ModelError) as error:
                st.warning(plain(str(error)))


def run_progress(workspace: Workspace, user: str) -> None:
    """Show the runs that are going, live, and below them those that have ended."""
    runs = workspace.runs.latest(12)
    if not runs:
        st.info("No run yet. Label some images, then press Retrain.")
    going = [run.id for run in reversed(runs) if run.active]
    _live(workspace, user, going)
    for place, run in enumerate(run for run in runs if not run.active):
        name = _name(run, ", ".join(run.recipes))
        title = f"{name}, {run.stage}, started {run.started_at:%Y-%m-%d %H:%M} UTC by {run.started_by}"
        with st.expander(plain(title), expanded=place < 2 and not going):
            _ended(workspace, run)


@st.fragment(run_every=1)
def _live(workspace: Workspace, user: str, shown: list[str]) -> None:
    going = workspace.runs.active()
    if [run.id for run in going] != shown:
        st.rerun()
    for run in going:
        with st.container(border=True):
            curves, failed = workspace.runs.curves(run), workspace.runs.failed(run)
            with st.container(horizontal=True, vertical_alignment="center"):
                with st.container():
                    for recipe, points in curves.items():
                        doing = "Failed." if recipe in failed else _doing(run, points, workspace.runs.note(run))
                        st.progress(points[-1].done if points else 0.0, f"**{plain(_name(run, recipe))}.** {doing}")
                decided = run.model_id is not None
                st.button(
                    "Cancel",
                    key=f"cancel-{run.id}",
                    disabled=decided,
                    on_click=workspace.runs.cancel,
                    args=[run.id, user],
                )
            _curves(run, curves)


def _name(run: Run, recipes: str) -> str:
    which = "" if run.recipe == "default" else f" ({recipes})"
    where = f" on {find_backend(run.backend).title} ({run.gpu})" if run.gpu else ""
    return f"{run.kind.capitalize()}{which}{where}"


def _doing(run: Run, points: Sequence[Point], note: str) -> str:
    if run.stage is Stage.TRAINING and note:
        return f"{plain(note)}…"
    if run.stage is Stage.TRAINING and len(run.recipes) > 1 and (not points or points[-1].done >= 1):
        return "Trained." if points else "Waiting to start…"
    if run.stage is not Stage.TRAINING or not points:
        return f"{_DOING[run.stage]}…"
    if points[-1].done >= 1:
        return "Measuring it on the validation and test images…"
    minutes, seconds = divmod(round(points[-1].left_s), 60)
    left = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    return f"Training on {_DEVICES[points[-1].device]}: about {left} left"


def _curves(run: Run, curves: Mapping[str, Sequence[Point]]) -> None:
    begun = {recipe: points for recipe, points in curves.items() if points}
    if len(curves) > 1 and begun:
        for place, (tab, points) in enumerate(zip(st.tabs(list(map(plain, begun))), begun.values(), strict=True)):
            with tab:
                _curve(f"{run.id}-{place}", points)
    elif begun:
        _curve(run.id, *begun.values())


def _curve(key: str, points: Sequence[Point]) -> None:
    left, right = st.columns(2)
    with left:
        charts.show(loss_curve(points), f"loss-{key}")
    with right:
        if any(point.validation for point in points):
            charts.show(validation_curve(points), f"validation-{key}")
        elif points[-1].done > 0.15:
            st.caption("There are too few validation labels for a validation curve.")


def _ended(workspace: Workspace, run: Run) -> None:
    if run.stage is Stage.FINISHED:
        passed = next(d.deploy for d in workspace.models.decisions() if d.model_id == run.model_id)
        (st.success if passed else st.warning)(plain(run.message))
    else:
        (st.error if run.stage is Stage.FAILED else st.info)(plain(run.message))
    if run.stage is Stage.FINISHED and len(run.recipes) > 1:
        compared = workspace.runs.comparison(run)
        st.dataframe(table(run.kind, compared), hide_index=True)
        st.caption("All learnt from the same labels. Any of them can be deployed on the Dashboard.")
        for entry in compared:
            if entry.failure:
                st.error(plain(f"{entry.recipe} failed. {entry.failure}"))
    _curves(run, workspace.runs.curves(run))
    if (run.stage is Stage.FAILED or workspace.runs.failed(run)) and (log := workspace.runs.log(run)):
        with st.popover("Log"):
            st.code(log, language=None)
