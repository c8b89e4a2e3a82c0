"""Every version, the decisions on them, and deploying one."""

from collections.abc import Sequence

import streamlit as st

from pvlabel.store.models import ModelVersion
from pvlabel.ui import charts
from pvlabel.ui.dashboard.choices import choose_split
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.figures.progress import version_scores
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind, Split
from pvmodels.metrics import DECIDING, TITLES
from pvmodels.statistics.severity import severity_line


def tab(workspace: Workspace, user: str) -> None:
    for kind in Kind:
        st.subheader(kind.capitalize())
        _versions(workspace, kind, user)


def _versions(workspace: Workspace, kind: Kind, user: str) -> None:
    versions = {model.id: model for model in workspace.models.all() if model.kind == kind}
    if not versions:
        st.info(f"There is no {kind} yet. Train one on the Train page.")
        return
    deployed = versions.get(workspace.models.deployed().get(kind, ""))
    if deployed is None:
        st.markdown(f"No {kind} is deployed. Train one on the Train page, or deploy a version here.")
    else:
        st.markdown(f"**{deployed.id}** is deployed{'' if deployed.validated else ', **unvalidated**'}.")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        newest_first = list(reversed(versions))
        first = deployed.id if deployed else newest_first[0]
        place = newest_first.index(first)
        chosen = versions[st.selectbox("Version", newest_first, place, key=f"{kind}-{first}", width=220)]
        _deploy_button(workspace, chosen, deployed, user)
        split = choose_split(kind)
    _scores(list(versions.values()), chosen, split)
    st.dataframe([_row(model, deployed, split) for model in reversed(versions.values())], hide_index=True)
    with st.expander("Decisions"):
        for decision in reversed(workspace.models.decisions()):
            if decision.kind == kind:
                verb = "deployed" if decision.deploy else "held back"
                when = f"{decision.made_at:%Y-%m-%d %H:%M} UTC"
                st.text(f"{when}: {decision.model_id or 'no model'} {verb} by {decision.decided_by}. {decision.reason}")


def _deploy_button(workspace: Workspace, chosen: ModelVersion, deployed: ModelVersion | None, user: str) -> None:
    verb = "Roll back to" if deployed and chosen.version < deployed.version else "Deploy"
    if st.button(f"{verb} {chosen.id}", disabled=chosen is deployed):
        with errors_in_place():
            workspace.models.deploy(chosen.id, user)
            st.rerun()


def _scores(versions: Sequence[ModelVersion], chosen: ModelVersion, split: Split) -> None:
    if not (measured := [model for model in versions if model.evaluation[split]["metrics"]]):
        st.info(f"No version had {split} labels to be measured on. They come with the queue: label on, and retrain.")
        return
    charts.show(version_scores(measured[-8:], split), f"{chosen.kind}-scores")
    if severity := severity_line(chosen.evaluation, split):
        st.text(severity)
    st.caption("Each version was measured on the labels and classes that existed when it was trained.")


def _row(model: ModelVersion, deployed: ModelVersion | None, split: Split) -> dict[str, object]:
    found = model.evaluation[split]
    marks = ["deployed"] * (model is deployed) + ["unvalidated"] * (not model.validated)
    row: dict[str, object] = {"Version": model.id, "Recipe": model.recipe, "State": ", ".join(marks)}
    for name in DECIDING[model.kind]:
        score = found["metrics"].get(name)
        row[f"{TITLES[name]} (95 % interval)"] = (
            f"{score['value']:.3f} ({score['low']:.3f}–{score['high']:.3f})" if score else "not measured"
        )
    return row | {
        f"{split.capitalize()} images": found["images"],
        "Training images": model.train_images,
        "Started from": model.parent_id or "scratch",
        "Trained (UTC)": f"{model.made_at:%Y-%m-%d %H:%M}",
    }
