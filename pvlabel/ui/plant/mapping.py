"""The map, and the long work that it asks for."""

import math
import os
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from pvlabel.importing.outcome import Outcome
from pvlabel.plant.finding.found import Tuning
from pvlabel.plant.records import Scene
from pvlabel.reporting import Progress, counted
from pvlabel.ui.component import screen
from pvlabel.ui.handlers.fields import Body, point
from pvlabel.ui.handlers.plant import pairs_of
from pvlabel.ui.plant.work import Done, news, start
from pvlabel.ui.tasks import is_busy
from pvlabel.workspace import Workspace

_OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def plant_map(workspace: Workspace, user: str, scenes: Sequence[Scene], wanted: str) -> None:
    """``wanted`` is the key of a scene to change to, if any."""
    busy = is_busy(user)
    data = {"scenes": [asdict(scene) for scene in scenes], "wanted": wanted, "busy": busy, "finished": news().finished}
    asked = screen("plant", workspace, user, baseMap=os.environ.get("PVLABEL_BASE_MAP") or _OPEN_STREET_MAP, **data)
    for name, work in (("detect", _detect), ("align", _align)):
        if asked and name in asked and not busy:
            start(user, partial(work, workspace, user, asked[name]))


def _detect(workspace: Workspace, user: str, asked: Body, progress: Progress) -> Outcome:
    templates = [(drawn["scene"], [point(corner) for corner in drawn["corners"]]) for drawn in asked["templates"]]
    tuning = Tuning(asked["leastMatch"], asked["cap"])
    return workspace.plant.detect(asked["scenes"], templates, user, tuning, bool(asked["afresh"]), progress)


def _align(workspace: Workspace, user: str, asked: Body, progress: Progress) -> Outcome:
    visible = workspace.plant.visible.align(asked["scene"], pairs_of(asked["pairs"]), user, progress)
    residual_px = math.hypot(*visible.residuals_px) / math.sqrt(len(visible.pairs))
    residual = f"{residual_px:.1f} thermal pixels ({100 * residual_px * visible.pixel_m:.0f} cm)"
    return Done(headline=f"Aligned, with a residual of {residual}. {counted(visible.paired, 'module')} paired.")
