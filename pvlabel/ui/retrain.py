"""The Retrain button, and the choices around it."""

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.training.backends import BACKENDS
from pvlabel.training.catalogue import row
from pvlabel.training.runs import Plan
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.errors import ModelError
from pvmodels.examples import Kind
from pvmodels.recipes import BY_NAME, find_recipe, recipes_of

_CHOICES = {"Classifier": [Kind.CLASSIFIER], "Segmenter": [Kind.SEGMENTER], "Both": list(Kind)}


def retrain_form(workspace: Workspace) -> list[Plan]:
    """Return what to train when the button is pressed, and nothing otherwise."""
    status = workspace.status()
    st.caption(
        f"{counted(status.labelled, 'label')} and {counted(status.masked, 'mask')} so far. Labelling can go on "
        "during a run, and the run goes on if you close this page."
    )
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            likely = "Both" if status.labelled and status.masked else "Segmenter" if status.masked else "Classifier"
            choice = st.segmented_control("Models", list(_CHOICES), default=likely, required=True, key="models")
            backend = st.segmented_control(
                "Where", list(BACKENDS), default="local", required=True, format_func=lambda name: BACKENDS[name].title
            )
            place = BACKENDS[backend]
            gpu = st.selectbox("GPU", place.gpus, width=150) if place.gpus else None
        kinds, recipes = _CHOICES[choice], {}
        for kind, column in zip(kinds, st.columns(len(kinds)), strict=True):
            with column:
                recipes[kind] = _choose_recipes(kind, place.remote)
        if place.remote:
            _remote_notice(workspace, backend)
        with st.form("retrain", border=False), st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            budget_s = st.number_input(
                "Most seconds for each", min_value=1, value=None, step=30, width=220, placeholder="The recipe's own"
            )
            seed = st.number_input("Seed", min_value=0, value=0, width=120)
            scratch = st.checkbox(
                "From scratch", help="Otherwise a recipe with the deployed model's network starts from its weights."
            )
            if not st.form_submit_button("Retrain", type="primary"):
                return []
    return [Plan(kind, ",".join(recipes[kind]), backend, budget_s, seed, not scratch, gpu) for kind in kinds]


def _choose_recipes(kind: Kind, remote: bool) -> list[str]:
    known = recipes_of(kind)
    names = st.multiselect(
        f"{kind.capitalize()} recipes",
        list(known),
        default=["default"],
        accept_new_options=True,
        placeholder=f"Choose, or type {BY_NAME[kind]}",
        help=f"Several are compared on validation, and the best goes to the gate. You can type `{BY_NAME[kind]}`.",
    )
    for name in names:
        try:
            recipe = find_recipe(kind, name.strip())
        except ModelError as error:
            st.warning(plain(str(error)))
            continue
        words = [f"**{plain(name)}**, up to {recipe.budget_s:g} s. {plain(recipe.summary)}"]
        words += [":orange[It downloads weights to start from.]"] * recipe.pretrained
        words += [":orange[It needs a GPU to train to the end.]"] * (recipe.needs_gpu and not remote)
        st.caption(" ".join(words))
    with st.popover(f"All {kind} recipes", type="tertiary"):
        st.table([{title: plain(cell) for title, cell in row(recipe).items()} for recipe in known.values()])
    return names


def _remote_notice(workspace: Workspace, backend: str) -> None:
    place = BACKENDS[backend]
    st.warning(
        f"**Images will leave this machine.** The labelled ones, with their labels and masks, are uploaded to your "
        f"account on {place.title}, and so are all the others if the pool is large enough to be scored there. They "
        f"stay until you run `pvlabel {backend} clear`. {place.title} charges for the GPU's time."
    )
    with errors_in_place():
        place.open(workspace.store).check()
