"""The Masks screen: our component for the picture and the controls, and the drawable canvas over it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.labelling.drawing import Drawing, Start
from pvlabel.labelling.masks import Mask, MaskClass
from pvlabel.store.pool import Task
from pvlabel.ui.canvas import canvas_scale, show_canvas, strokes_on_canvas
from pvlabel.ui.component import asked_image, component, screen_data
from pvlabel.ui.mask_editor import MaskEditor
from pvlabel.ui.routes import describe
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_STARTS = {
    Start.BLANK: "Starting from an empty mask.",
    Start.SUGGESTION: "Starting from the suggestion of {model}. Nothing is stored until you save.",
    Start.SAVED: "Starting from the last saved mask.",
    Start.DRAFT: "Starting from your unsaved draft.",
}


def mask_screen(workspace: Workspace, user: str) -> None:
    editor = st.session_state.get("mask_editor")
    if editor is None or editor.user != user:
        editor = st.session_state["mask_editor"] = MaskEditor(workspace, user)
    problem = ""
    try:
        _catch_up(editor)
    except PvlabelError as error:
        problem = str(error)

    drawing = editor.drawing
    if drawing is None:
        st.query_params.pop("image", None)
        _nothing_to_draw(workspace, editor, problem)
        return
    if st.query_params.get("image") != str(drawing.image.id):
        st.query_params["image"] = str(drawing.image.id)
    standing = asdict(workspace.queue.standing(Task.MASK))
    data = screen_data(workspace, user) | _state(editor, drawing) | {"standing": standing, "problem": problem}
    component("masks")(data=data, key="mask_screen", on_actions_change=_receive_actions)
    value = MaskClass.BACKGROUND if editor.tool == "eraser" else editor.value
    show_canvas(editor.canvas_key, drawing.image, value, None if editor.tool == "polygon" else editor.width_px)


def _receive_actions() -> None:
    st.session_state["mask_actions"] = st.session_state["mask_screen"].get("actions") or []


def _catch_up(editor: MaskEditor) -> None:
    """Take in the canvas, then the actions, then the address, which names the image across reloads."""
    strokes = strokes_on_canvas(editor.canvas_key, editor.drawing.image) if editor.drawing else None
    if strokes is None:
        editor.resume(asked_image())
    else:
        editor.see_canvas(strokes)
    editor.act(st.session_state.pop("mask_actions", []))
    if (picked := st.session_state.pop("mask_to_open", None)) is not None:
        editor.resume(picked)


def _runs(mask: Mask) -> list[int]:
    """Return the mask as value, length, value, length, row by row."""
    flat = mask.ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=-1))
    return np.column_stack([flat[starts], np.diff(starts, append=flat.size)]).ravel().tolist()


def _state(editor: MaskEditor, drawing: Drawing) -> dict[str, Any]:
    return {
        "editor": editor.id,
        "canvasKey": editor.canvas_key,
        "canvasScale": canvas_scale(drawing.image),
        "image": describe(drawing.image),
        "mask": _runs(drawing.mask),
        "start": _STARTS[drawing.start].format(model=drawing.model_id),
        "reason": editor.reason,
        "notice": editor.notice,
        "tool": editor.tool,
        "value": int(editor.value),
        "widthPx": editor.width_px,
        "canGoBack": bool(editor.visited),
        "handled": editor.handled,
    }


def _nothing_to_draw(workspace: Workspace, editor: MaskEditor, problem: str) -> None:
    st.title("Masks")
    if editor.notice:
        st.success(plain(editor.notice))
    standing = workspace.queue.standing(Task.MASK)
    if problem:
        st.error(plain(problem))
    elif not standing.images:
        st.info("There are no images yet. Import some on the Dataset page.")
    elif standing.done < standing.images:
        st.info("Every image that is left is open with another expert.")
    else:
        st.info("Every image has a mask. Retrain on the Train page, or import more on the Dataset page.")
    st.button("Look again")


def saved_masks_picker(workspace: Workspace) -> None:
    saved = {row["image_id"]: row["file"] for row in workspace.drawings.latest(200)}

    def reopen() -> None:
        st.session_state["mask_to_open"], st.session_state["saved_mask"] = (
            st.session_state["saved_mask"],
            None,
        )

    if saved:
        st.sidebar.selectbox(
            "Correct a saved mask",
            saved,
            index=None,
            placeholder="Choose",
            format_func=saved.__getitem__,
            key="saved_mask",
            on_change=reopen,
        )
