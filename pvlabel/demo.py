"""The demo: generated modules and a small plant, partly labelled. Each step can be repeated after an interruption."""

import io
import math
from functools import partial
from pathlib import Path

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.exchange.label_table import LabelRow
from pvlabel.files import scratch_folder
from pvlabel.importing.decoding import Sorter
from pvlabel.importing.given_labels import Giver, apply_labels
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.labelling.drawing import stored_mask
from pvlabel.plant.outlines import centre
from pvlabel.reporting import Progress, silent
from pvlabel.store import images, masks
from pvlabel.store.labels import Answer, Label, Source
from pvlabel.synthetic.modules import Module, generate_module
from pvlabel.synthetic.plant import PlantedModule, generate_plant, in_visible
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

AUTHOR = "generator"

_PLANT = "synthetic plant"
_PLANS = (Plan(Kind.CLASSIFIER, budget_s=30), Plan(Kind.SEGMENTER, budget_s=15))


def open_demo(root: Path) -> Workspace:
    workspace = Workspace(root, create=True, synthetic=True)
    if not workspace.settings.synthetic:
        raise PvlabelError(
            f"{workspace.root} is a real workspace, and the demo would mix generated images into it. "
            "Give the demo a new folder with --workspace, or open this one with `pvlabel serve`."
        )
    return workspace


def trainings_left(workspace: Workspace) -> list[Plan]:
    for run in workspace.runs.active():
        if run.started_by == AUTHOR:
            workspace.runs.wait(run.id)
    return [plan for plan in _PLANS if plan.kind not in workspace.models.deployed()]


def fill_demo(workspace: Workspace, progress: Progress = silent, count: int = 1200, masked: int | None = None) -> None:
    """Import generated modules. Half get the generator's own class, and a fifth, or ``masked``, its mask."""
    modules = [generate_module(np.random.default_rng([2026, number])) for number in range(count)]
    files = [f"synthetic-{number:04}.npy" for number in range(count)]
    entries = [Entry("synthetic", file, file, partial(_npy, m)) for file, m in zip(files, modules, strict=True)]
    outcome = Outcome()
    pairs = list(zip(workspace.importer.import_entries(entries, Sorter(outcome), progress), modules, strict=True))

    placed = [(LabelRow(name.file, name.file, module.class_name), name) for name, module in pairs[: count // 2]]
    apply_labels(workspace.store, placed, Giver(AUTHOR, overrules=False, source=Source.SYNTHETIC), outcome)
    truths = {name.image_id: module.mask for name, module in pairs[: masked or count // 5]}
    with workspace.store.database.write() as db:
        found = images.by_ids(db, list(truths.keys() - masks.current(db, list(truths)).keys()))
        masks.append(db, [stored_mask(image, truths[i], AUTHOR, Source.SYNTHETIC) for i, image in found.items()])


def add_plant(workspace: Workspace, count: int = 240) -> list[PlantedModule]:
    """Add a generated plant's thermal and visible orthomosaics, and return the truth about its modules."""
    with scratch_folder() as scratch:
        thermal, visible = Path(scratch, "synthetic-thermal.tif"), Path(scratch, "synthetic-visible.tif")
        planted = generate_plant(thermal, count, 2026, visible)
        [scene], _ = workspace.plant.add_files([thermal], AUTHOR, flight=_PLANT)
        workspace.plant.visible.attach(scene.key, visible, AUTHOR)
    return planted


def survey_plant(workspace: Workspace, progress: Progress = silent) -> None:
    """Find the plant's modules, align its orthomosaics, and give every other module the generator's class."""
    plant = workspace.plant
    if any(scene.flight == _PLANT and (v := plant.visible.of(scene.key)) and v.pairs for scene in plant.scenes()):
        return
    planted = add_plant(workspace)
    scene = next(scene for scene in plant.scenes() if scene.flight == _PLANT)
    plant.detect([scene.key], [], AUTHOR, progress=progress)
    modules, ids = plant.modules([scene.key])[::2], {item.name: item.id for item in workspace.classes.every()}
    truths = [min(planted, key=lambda p: math.dist(centre(p.corners), centre(m.corners))) for m in modules]
    workspace.labels.record(
        [
            Label(module.id, Answer.CLASS, ids[truth.class_name], AUTHOR, Source.SYNTHETIC, f"plant {module.id}")
            for module, truth in zip(modules, truths, strict=True)
            if truth.class_name in ids and not truth.very_hot
        ]
    )
    points = [(scene.width * x, scene.height * y) for x in (0.2, 0.8) for y in (0.2, 0.8)]
    plant.visible.align(scene.key, [(point, in_visible(point)) for point in points], AUTHOR, progress)


def _npy(module: Module) -> bytes:
    np.save(file := io.BytesIO(), module.temperature_c)
    return file.getvalue()
