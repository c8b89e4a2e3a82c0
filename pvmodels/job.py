"""Training as a function from a folder to a folder. Every back end calls ``run_job``."""

import math
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import torch

from pvmodels.bundle import load_bundle, save_bundle
from pvmodels.calibration import best_temperature
from pvmodels.errors import ModelError
from pvmodels.examples import Example, Kind, Split
from pvmodels.job_folder import Findings, JobFolder
from pvmodels.lesson import Lesson
from pvmodels.metrics import DECIDING, can_validate
from pvmodels.model import Card, Model, NetworkModel, chunks_of, family_of
from pvmodels.progress import Point, append_point
from pvmodels.recipes import Recipe, find_recipe
from pvmodels.snapshot import Snapshot

_FINE_TUNING_RATE = 0.5
_WATCHED_PIXELS = 3_000_000
"""How much of the validation set is measured during training, so that the budget goes to learning."""


def run_job(path: Path) -> None:
    """Read the order and the snapshot in the folder; write progress, predictions and a bundle there.

    Called again after it was cut off, it goes on from its checkpoint.
    """
    folder = JobFolder(path)
    if folder.bundle.exists():
        return
    order, snapshot = folder.read_order(), Snapshot(folder.snapshot)
    recipe = find_recipe(snapshot.kind, order.recipe)
    if order.steps:
        recipe = replace(recipe, epochs=0, least_steps=order.steps)
    train, validation = snapshot.examples(Split.TRAIN), snapshot.examples(Split.VALIDATION)
    if not train:
        raise ModelError("The snapshot has no training images.")
    trusted = can_validate(snapshot.kind, len(validation), len({example.group for example in validation}))
    watched = _leading(validation, _WATCHED_PIXELS) if trusted else []

    torch.manual_seed(order.seed)
    model, fine_tuned = _new_model(folder, snapshot, recipe, train, order.seed)
    if fine_tuned:
        recipe = replace(recipe, learning_rate=recipe.learning_rate * _FINE_TUNING_RATE)

    def validate() -> dict[str, float]:
        if not watched:
            return {}
        with model.quickly():
            counts = model.tally(watched, snapshot.classes).total
        scores = {name: float(metric(counts)) for name, metric in DECIDING[snapshot.kind].items()}
        return {name: score for name, score in scores.items() if not math.isnan(score)}

    def report(point: Point) -> None:
        if folder.stop.exists():
            raise ModelError("The run was stopped.")
        append_point(path, point)

    known, checked = (_renumbered(examples, snapshot.classes, model.classes) for examples in (train, watched))
    model.learn(Lesson(recipe, known, checked, order.budget_s, order.seed, validate, report, folder.checkpoint))
    _calibrate(model, checked)

    figures = {}
    for split, examples in ((Split.VALIDATION, validation), (Split.TEST, snapshot.examples(Split.TEST))):
        folder.write_predictions(split, examples, model.answers(examples, snapshot.classes), len(snapshot.classes))
        figures[split.value] = model.figures(examples)
    folder.write_findings(Findings(fine_tuned, figures))
    save_bundle(model, folder.bundle)
    folder.checkpoint.unlink(missing_ok=True)


def _leading(examples: list[Example], pixels: int) -> list[Example]:
    count = int(np.searchsorted(np.cumsum([example.pixels.size for example in examples]), pixels))
    return examples[: max(count, 20)]


def _new_model(
    folder: JobFolder, snapshot: Snapshot, recipe: Recipe, train: Sequence[Example], seed: int
) -> tuple[Model, bool]:
    """Return the model to train, and whether it has the parent's weights."""
    classes = snapshot.classes
    if snapshot.kind is Kind.CLASSIFIER:
        classes = [classes[index] for index in sorted({int(example.truth) for example in train})]
    family = family_of(recipe.kind, recipe.family)
    card = Card(recipe.kind, recipe.network, classes, family.choose_preprocessing(recipe, train))
    card = replace(card, family=recipe.family, options=dict(recipe.options), flips=recipe.flips)
    card = replace(card, recipe=asdict(recipe), seed=seed, snapshot_id=snapshot.id)
    inherits = issubclass(family, NetworkModel) and folder.parent_bundle.exists()
    parent = load_bundle(folder.parent_bundle) if inherits else None
    if parent is None or (parent.card.network, parent.card.options) != (card.network, card.options):
        return family(card, pretrained=recipe.pretrained), False
    model = family(card)
    model.inherit(parent, snapshot.meanings)
    return model, True


def _renumbered(examples: list[Example], classes: list[str], known: list[str]) -> list[Example]:
    """Make truths index the classes that the model knows, and drop examples of the others."""
    if classes == known:
        return examples
    rows = {classes.index(name): np.asarray(row) for row, name in enumerate(known)}
    return [replace(e, truth=rows[int(e.truth)]) for e in examples if int(e.truth) in rows]


def _calibrate(model: Model, examples: list[Example]) -> None:
    rows, truths = [], []
    for chunk in chunks_of(examples):
        for example, logits in zip(chunk, model.logits(chunk), strict=True):
            # Every seventh pixel of a mask is plenty to fit one number.
            rows.append(logits.reshape(len(logits), -1).T[::7])
            truths.append(example.truth.ravel()[::7])
    if rows:
        model.card.temperature = best_temperature(np.concatenate(rows), np.concatenate(truths))


if __name__ == "__main__":
    try:
        run_job(Path(sys.argv[1]))
    except Exception as error:
        cause = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
        JobFolder(Path(sys.argv[1])).failure.write_text(cause, encoding="utf-8")
        raise
