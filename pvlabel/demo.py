"""The demo: generated modules, part of them labelled. Each step can be repeated after an interruption."""

import io
from functools import partial
from pathlib import Path

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.exchange.label_table import LabelRow
from pvlabel.importing.decoding import Sorter
from pvlabel.importing.given_labels import Giver, apply_labels
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.labelling.drawing import stored_mask
from pvlabel.reporting import Progress, silent
from pvlabel.store import images, masks
from pvlabel.store.labels import Source
from pvlabel.synthetic.modules import Module, generate_module
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

AUTHOR = "generator"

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


def _npy(module: Module) -> bytes:
    np.save(file := io.BytesIO(), module.temperature_c)
    return file.getvalue()
