"""What several tabs ask first."""

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.ui.errors import errors_in_place
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind, Split


def deployed(workspace: Workspace, kind: Kind) -> str | None:
    if (model_id := workspace.models.deployed().get(kind)) is None:
        st.info(f"This needs a {kind}, and none is deployed. Label some images, then press Retrain on the Train page.")
    return model_id


def choose_split(key: str) -> Split:
    splits = [Split.TEST, Split.VALIDATION]
    return st.segmented_control("Measured on", splits, default=Split.TEST, required=True, key=f"{key}-split")


def choose_version(workspace: Workspace, kind: Kind, title: str, first: str) -> str:
    newest_first = [model.id for model in reversed(workspace.models.all()) if model.kind is kind]
    return st.selectbox(title, newest_first, newest_first.index(first), key=f"{title}-{first}", width=220)


def offer_to_measure(workspace: Workspace, kind: Kind, model_id: str) -> None:
    """A version that is not deployed has not seen the images that came since, or any if it never was."""
    if not (left := workspace.insight.unmeasured(kind, model_id)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"{model_id} has not scored {counted(left, 'held-out image')}, which are left out.")
        if st.button(f"Score them with {model_id}"):
            with errors_in_place():
                with st.spinner("Scoring"):
                    workspace.models.measure(model_id)
                st.rerun()


def nothing_held_out(split: Split, what: str = "label") -> None:
    st.info(f"No {split} image has a {what} to measure on yet. One in ten that the queue hands out is one: keep going.")
