"""Choosing how the queues pick, and when retraining starts by itself."""

from dataclasses import replace

import streamlit as st

from pvlabel.reporting import counted
from pvlabel.sampling.candidates import Need
from pvlabel.sampling.strategies import STRATEGIES, default_name
from pvlabel.store.pool import Task
from pvlabel.store.steering import Steering
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_TITLES = {Task.CLASSIFY: ("Classify", "labels"), Task.MASK: ("Masks", "masks")}


def queue_settings(workspace: Workspace, user: str) -> None:
    for task, column in zip(Task, st.columns(len(Task), border=True), strict=True):
        with column:
            _steering(workspace, task, user)
            if (requested := workspace.helm.requested(task)) and st.button(
                f"Withdraw the {counted(requested, 'image')} sent to the front", key=f"{task}-withdraw"
            ):
                workspace.helm.withdraw_requests(task)
                st.rerun()


def steer_towards(workspace: Workspace, user: str, class_id: int | None = None, image_id: int | None = None) -> None:
    """Have the Classify queue look for more of a class, or more like an image."""
    name, now = "more-of-class" if image_id is None else "more-like-image", workspace.helm.steering(Task.CLASSIFY)
    if _steer(workspace, Task.CLASSIFY, replace(now, strategy=name, class_id=class_id, image_id=image_id), user):
        obstacle = workspace.helm.obstacle(Task.CLASSIFY)
        st.success(plain(obstacle) or "The queue looks for those until you choose another strategy on Settings.")


def _steering(workspace: Workspace, task: Task, user: str) -> None:
    (page, answers), known, now = _TITLES[task], STRATEGIES[task], workspace.helm.steering(task)
    st.subheader(page)
    names, default = list(known), default_name(task)
    name = st.selectbox(
        f"Strategy for {answers}",
        names,
        names.index(now.strategy) if now.strategy in known else 0,
        format_func=lambda name: known[name].title + " (default)" * (name == default),
    )
    st.caption(known[name].summary)
    class_id = image_id = None
    if known[name].need is Need.CLASS:
        active = {item.id: item.name for item in workspace.classes.names().active}
        first = list(active).index(now.class_id) if now.class_id in active else None
        class_id = st.selectbox("Class to find", list(active), first, format_func=active.__getitem__)
    if known[name].need is Need.IMAGE:
        hint = "Or press “Find more like this” under an image's History on the Dataset page."
        image_id = st.number_input("Image's number", 1, value=now.image_id, help=hint)
    title = f"Retrain by itself after this many new {answers} (0 for never)"
    every = st.number_input(title, 0, value=now.retrain_every, step=50)
    wanted = Steering(None if name == default else name, class_id, image_id, every)
    if st.button(f"Save the {page} queue", type="primary") and _steer(workspace, task, wanted, user):
        st.success("Saved. It applies to the next images that a page takes.")
    if obstacle := workspace.helm.obstacle(task):
        st.info(plain(obstacle))


def _steer(workspace: Workspace, task: Task, wanted: Steering, user: str) -> bool:
    with errors_in_place():
        workspace.helm.steer(task, wanted, user)
        return True
    return False
