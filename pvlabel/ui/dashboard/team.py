"""The experts: pace, agreement, and suggestions accepted unread."""

import streamlit as st

from pvlabel.insight.teamwork import Expert
from pvlabel.ui.figures.style import with_interval
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace


def tab(workspace: Workspace, user: str) -> None:
    if not (experts := workspace.insight.experts()):
        st.info("Nobody has labelled in the browser yet. Imported labels say nothing about the team.")
        return
    for expert in experts:
        if expert.rubber_stamps:
            st.warning(
                f"**{plain(expert.name)}** agrees with the model more often when its suggestion is on screen. "
                "They may be accepting suggestions unread."
            )
    st.table([_row(expert) for expert in experts], hide_index=True)
    st.caption(
        "With 95 % intervals. Hours are the time spent on answers, without breaks. Blind images show no suggestion. "
        "The excess compares only images of which the model was equally sure, and needs 20 of each kind."
    )
    st.markdown("**Agreement between experts, on blind second opinions**")
    rows = [
        {"Experts": plain(" and ".join(found.experts)), "Images": f"{found.images:,}"}
        | {"Same class": with_interval(found.same, ".0%"), "Kappa": with_interval(found.kappa, ".2f")}
        for found in workspace.insight.agreements()
    ]
    if rows:
        st.table(rows, hide_index=True)
    else:
        st.info("No image has had a second opinion yet. That takes two experts, and a share on Settings, under Team.")


def _row(expert: Expert) -> dict[str, str]:
    def paced(count: int, an_hour: float | None) -> str:
        return f"{count:,}, at {an_hour:,.0f} an hour" if an_hour else f"{count:,}"

    return {
        "Expert": plain(expert.name),
        "Labels": paced(expert.labels, expert.labels_an_hour),
        "Masks": paced(expert.masks, expert.masks_an_hour),
        "Accepts a shown suggestion": f"{with_interval(expert.accepted, '.0%')}, n = {expert.shown:,}",
        "Agrees with the model blind": f"{with_interval(expert.agreed, '.0%')}, n = {expert.blind:,}",
        "Excess": with_interval(expert.excess, "+.0%"),
    }
