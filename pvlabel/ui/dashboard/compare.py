"""Two versions on the same images."""

import streamlit as st

from pvlabel.labelling.masks import MASK_CLASS_NAMES
from pvlabel.reporting import counted
from pvlabel.ui.dashboard.choices import choose_split, choose_version, offer_to_measure
from pvlabel.ui.figures.style import with_interval
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.metrics import DECIDING, TITLES, Metric, Tally, can_validate, difference, estimate, f1, of_class

_FEWEST_GROUPS = 5


def tab(workspace: Workspace, user: str) -> None:
    versions = {kind: [model.id for model in workspace.models.all() if model.kind is kind] for kind in Kind}
    if not (kinds := [kind for kind, ids in versions.items() if len(ids) > 1]):
        st.info("Comparing takes two versions of a model. Each Retrain makes one.")
        return
    with st.container(horizontal=True, gap="medium"):
        kind = st.segmented_control("Kind", kinds, default=kinds[0], required=True)
        one = choose_version(workspace, kind, "This version", versions[kind][-1])
        other = choose_version(workspace, kind, "Against", versions[kind][-2])
        split = choose_split("compare")
    if one == other:
        st.info("Choose two different versions.")
        return
    for model_id in (one, other):
        offer_to_measure(workspace, kind, model_id)
    new, old = workspace.insight.on_the_same_images(kind, one, other, split)
    if not new.images:
        st.info(f"No answered {split} image has been scored by both.")
        return
    names = MASK_CLASS_NAMES if kind is Kind.SEGMENTER else [item.name for item in workspace.classes.names().active]
    word, support = "Dice" if kind is Kind.SEGMENTER else "F1", new.total.sum(axis=1)
    st.markdown(f"On the same **{counted(new.images, f'{split} image')}**, with 95 % intervals.")
    tallies, enough = {one: new, other: old}, can_validate(kind, new.images, new.groups)
    rows = [_row(TITLES[name], metric, tallies, new.groups, enough) for name, metric in DECIDING[kind].items()]
    for at, name in enumerate(names):
        if groups := int((new.by_group[:, at].sum(axis=1) > 0).sum()):
            title = f"{word} of {name}, n = {support[at]:,}"
            rows.append(_row(title, of_class(f1, at), tallies, groups, enough and groups >= _FEWEST_GROUPS))
    st.table(rows, hide_index=True)
    st.caption("Of so many rows, about one in twenty differs by chance.")


def _row(title: str, metric: Metric, tallies: dict[str, Tally], groups: int, enough: bool) -> dict[str, str]:
    change, verdict = difference(metric, *tallies.values()), "too few to tell"
    if change and enough:
        verdict = ":green[better]" if change.low > 0 else ":red[worse]" if change.high < 0 else "within noise"
    row = {model_id: with_interval(estimate(metric, tally, groups)) for model_id, tally in tallies.items()}
    return {"": plain(title)} | row | {"Difference": with_interval(change, "+.3f"), "Verdict": verdict}
