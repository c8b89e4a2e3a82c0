"""The state of one expert's mask editor, and what each action does to it. It knows no Streamlit.

The canvas only collects strokes. Before any action they are folded into the drawing, and the canvas
is replaced by an empty one under a new key, so no stroke can be counted twice or reach another image.
"""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pvlabel.labelling.drawing import Drawing
from pvlabel.labelling.masks import MaskClass
from pvlabel.labelling.strokes import Stroke
from pvlabel.store.pool import Task
from pvlabel.workspace import Workspace

BRUSH_WIDTHS_PX = (1.5, 3.0, 5.0, 9.0, 15.0, 25.0, 41.0)
"""The narrowest is just wide enough to reach a pixel's centre from anywhere in that pixel."""

_TOOLS = ("brush", "polygon", "eraser")


class MaskEditor:
    def __init__(self, workspace: Workspace, user: str) -> None:
        self._workspace, self.user = workspace, user
        self.id = secrets.token_hex(4)
        self.drawing: Drawing | None = None
        self.reason = self.notice = ""
        self.tool, self.value, self.width_px = "brush", MaskClass.HOTSPOT, BRUSH_WIDTHS_PX[1]
        self.handled: list[str] = []
        self.visited: list[int] = []
        self._on_canvas: tuple[Stroke, ...] = ()
        self._round = 0

    @property
    def canvas_key(self) -> str:
        return f"mask_canvas_{self.id}_{self.drawing and self.drawing.image.id}_{self._round}"

    def resume(self, image_id: int | None) -> None:
        """Open this image; without one, the mask left unfinished, or else the next in the queue."""
        if image_id is not None:
            same = self.drawing is not None and self.drawing.image.id == image_id
            self._open(image_id, self.reason if same else "You opened this image.")
        elif (unfinished := self._workspace.drawings.unfinished(self.user)) is not None:
            self._open(unfinished, "You left this mask unfinished.")
        else:
            self._open_next()

    def see_canvas(self, strokes: tuple[Stroke, ...]) -> None:
        """Take note of what the canvas holds now, and keep it as a draft."""
        if self.drawing is not None and strokes != self._on_canvas:
            self._workspace.drawings.keep_draft(replace(self.drawing, strokes=self.drawing.strokes + strokes))
            self._on_canvas, self.notice = strokes, ""

    def act(self, actions: Sequence[Mapping[str, Any]]) -> None:
        """Apply each action once. The browser repeats them until it sees their ids in ``handled``."""
        for action in actions:
            if action["id"] in self.handled:
                continue
            if action["editor"] != self.id:
                self.notice = "The connection was lost, so your last action was not applied. Check the mask."
            elif self.drawing is not None and action["image"] == self.drawing.image.id:
                self._show(replace(self.drawing, strokes=self.drawing.strokes + self._on_canvas))
                self._apply(self.drawing, action)
            self.handled = [*self.handled[-50:], action["id"]]

    def _apply(self, drawing: Drawing, action: Mapping[str, Any]) -> None:
        match action["kind"]:
            case "tool" if action["tool"] in _TOOLS:
                self.tool = action["tool"]
            case "class":
                self.value = MaskClass(action["value"])
                self.tool = "brush" if self.tool == "eraser" else self.tool
            case "width":
                place = BRUSH_WIDTHS_PX.index(self.width_px) + action["step"]
                self.width_px = BRUSH_WIDTHS_PX[min(max(place, 0), len(BRUSH_WIDTHS_PX) - 1)]
            case "undo":
                self._edit(
                    replace(drawing, strokes=drawing.strokes[:-1]),
                    "" if drawing.strokes else "Nothing to undo.",
                )
            case "save":
                self._save(drawing, action)
            case "no_defect":
                self._no_defect(drawing, action)
            case "skip":
                self._workspace.queue.skip(Task.MASK, self.user, [drawing.image.id])
                self._leave(drawing, f"Skipped {drawing.image.file}.")
            case "previous" if self.visited:
                self.notice = ""
                self._open(self.visited.pop(), "You went back to this image.")

    def _no_defect(self, drawing: Drawing, action: Mapping[str, Any]) -> None:
        width, height = drawing.image.width, drawing.image.height
        wipe = Stroke(MaskClass.BACKGROUND, ((0, 0), (width, 0), (width, height), (0, height)))
        cleared = replace(drawing, strokes=(*drawing.strokes, wipe))
        if drawing.strokes and drawing.mask.any():  # One slip of a finger must not cost a drawing.
            self._edit(cleared, "Your strokes are cleared. Save to confirm, or undo to get them back.")
        else:
            self._save(cleared, action)

    def _edit(self, drawing: Drawing, notice: str) -> None:
        self._workspace.drawings.keep_draft(drawing)
        self._show(drawing)
        self.notice = notice

    def _save(self, drawing: Drawing, action: Mapping[str, Any]) -> None:
        self._workspace.drawings.save(drawing, action["id"], action["durationMs"])
        self._leave(drawing, f"Saved {drawing.image.file}{'' if drawing.mask.any() else ' with no defect'}.")

    def _leave(self, drawing: Drawing, notice: str) -> None:
        self.visited.append(drawing.image.id)
        self.notice = notice
        self._open_next()

    def _open_next(self) -> None:
        if picks := self._workspace.queue.take(Task.MASK, self.user, 1):
            self._open(picks[0].image.id, picks[0].reason)
        else:
            self._show(None)

    def _open(self, image_id: int, reason: str) -> None:
        self._show(self._workspace.drawings.open(image_id, self.user))
        self.reason = reason

    def _show(self, drawing: Drawing | None) -> None:
        self.drawing, self._on_canvas = drawing, ()
        self._round += 1
