"""A tiny set that any recipe can learn, and a job that trains on it."""

import shutil
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from pvmodels import recipes
from pvmodels.examples import Example, Kind, Split
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.snapshot import write_snapshot

CLASSES = ["plain", "spot", "stripe"]


def examples(kind, values=(0, 1, 2), size=90):
    rng = np.random.default_rng(0)
    for number in range(size):
        value = values[number % len(values)]
        mask = np.zeros((24, 16), dtype=np.uint8)
        top, left = rng.integers(2, 10, size=2)
        spot, stripe = np.s_[top : top + 6, left : left + 6], np.s_[:, left : left + 6]
        mask[spot if value == 1 else stripe] = value
        pixels = (40 + np.choose(mask, [0, 15, -8]) + rng.normal(0, 0.2, mask.shape)).astype(np.float32)
        split = Split.TRAIN if number < size - 42 else Split.VALIDATION if number < size - 21 else Split.TEST
        truth = mask if kind is Kind.SEGMENTER else np.asarray(value)
        yield Example(pixels, "celsius", truth, str(number), split, severity=(0, 2, 1)[value])


def run_tiny_job(folder, recipe, steps=80, seed=0, parent=None, given=None):
    """Run a job that its steps end, and not the clock, so that it is the same on any machine."""
    job = JobFolder(folder)
    write_snapshot(job.snapshot, recipe.kind, CLASSES, given or examples(recipe.kind))
    job.write_order(Order(recipe.name, 3600, seed))
    if parent:
        shutil.copytree(parent.bundle, job.parent_bundle)
    with patch.object(recipes, "RECIPES", [replace(recipe, epochs=0, least_steps=steps, batch_size=16)]):
        run_job(job.path)
    return job
