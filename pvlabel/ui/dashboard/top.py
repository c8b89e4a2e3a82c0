"""The counts, and the three answers in plain words."""

import streamlit as st

from pvlabel.store.pool import Task
from pvlabel.ui.queue_settings import steer_towards
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace


def counts(workspace: Workspace) -> None:
    found = workspace.status()
    parts = {
        "image" if found.images == 1 else "images": found.images,
        "labelled": found.labelled,
        "with a mask": found.masked,
    }
    parts |= {"unsure": found.unsure, "unusable": found.unusable}
    st.caption(" · ".join(f"{count:,} {what}" for what, count in parts.items()))


def in_plain_words(workspace: Workspace, user: str) -> None:
    told = workspace.briefing()
    better, weak, steps = st.columns([3, 3, 4], border=True)
    with better:
        st.markdown("**Is the deployed model better?**")
        st.markdown("\n\n".join(map(plain, told.verdicts)))
    with weak:
        st.markdown("**Which classes are weak?**")
        st.markdown(plain(told.weakness))
        if told.weak and workspace.queue.standing(Task.CLASSIFY).done < workspace.status().images:
            name = told.weak[0]
            if st.button(plain(f"Have the queue find more {name}")):
                steer_towards(workspace, user, class_id=workspace.classes.names().find(name).id)
    with steps:
        st.markdown("**What next?**")
        st.markdown("\n".join(f"1. {plain(step)}" for step in told.steps))
