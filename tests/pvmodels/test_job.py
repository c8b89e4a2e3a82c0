import shutil
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import torch

from pvmodels import ModelError, fitting, load_bundle, recipes
from pvmodels.bundle import save_bundle
from pvmodels.examples import Example, Kind, Split
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.metrics import DECIDING
from pvmodels.progress import read_points
from pvmodels.recipes import RECIPES
from pvmodels.schedule import Schedule, rate_factor
from pvmodels.snapshot import Snapshot, write_snapshot

CLASSES = ["plain", "spot", "stripe"]


def examples(kind, values=(0, 1, 2), size=90):
    rng = np.random.default_rng(0)
    for number in range(size):
        value = values[number % len(values)]
        mask = np.zeros((24, 16), dtype=np.uint8)
        top, left = rng.integers(2, 10, size=2)
        mask[(slice(top, top + 4), slice(left, left + 4)) if value == 1 else (slice(None), slice(left, left + 2))] = (
            value
        )
        pixels = (40 + np.choose(mask, [0, 15, 5]) + rng.normal(0, 0.2, mask.shape)).astype(np.float32)
        split = Split.TRAIN if number < size - 42 else Split.VALIDATION if number < size - 21 else Split.TEST
        yield Example(pixels, "celsius", mask if kind is Kind.SEGMENTER else np.asarray(value), str(number), split)


@pytest.fixture
def train(tmp_path, monkeypatch):
    """Run a job that its steps end, and not the clock, so that it is the same on any machine."""
    numbers = count()

    def run(recipe=RECIPES[0], steps=80, seed=0, parent=None, given=None):
        monkeypatch.setattr(recipes, "RECIPES", [replace(recipe, epochs=0, least_steps=steps, batch_size=16)])
        job = JobFolder(tmp_path / f"job-{next(numbers)}")
        write_snapshot(job.snapshot, recipe.kind, CLASSES, given or examples(recipe.kind))
        job.write_order(Order(recipe.name, 3600, seed))
        if parent:
            shutil.copytree(parent.bundle, job.parent_bundle)
        run_job(job.path)
        return job

    return run


def weights(job):
    return (job.bundle / "weights.safetensors").read_bytes()


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: f"{recipe.kind}-{recipe.name}")
def test_every_recipe_learns_saves_loads_and_predicts_the_same(recipe, train, tmp_path):
    job = train(recipe)
    tally, snapshot = job.read_tally(Split.TEST), Snapshot(job.snapshot)
    assert all(metric(tally.total) > 0.8 for metric in DECIDING[recipe.kind].values())
    assert read_points(job.path)[-1].done == 1

    model, unseen = load_bundle(job.bundle), snapshot.examples(Split.TEST)
    assert (model.card.snapshot_id, model.card.recipe["name"], model.classes) == (snapshot.id, recipe.name, CLASSES)
    assert (model.tally(unseen, CLASSES).total == tally.total).all()
    save_bundle(model, tmp_path / "again")
    np.testing.assert_array_equal(load_bundle(tmp_path / "again").predict(unseen), model.predict(unseen))

    odd = [replace(unseen[0], pixels=np.full((37, 53), np.nan, np.float32), unit=unit) for unit in ("gray", "counts")]
    for probabilities in model.predict(odd):
        assert probabilities.shape == ((3, 37, 53) if recipe.kind is Kind.SEGMENTER else (3,))
        np.testing.assert_allclose(probabilities.sum(axis=0), 1, atol=1e-5)


def test_the_seed_decides_a_run_that_fits_its_budget(train):
    assert weights(train(steps=10, seed=1)) == weights(train(steps=10, seed=1)) != weights(train(steps=10, seed=2))


def test_test_labels_have_no_say_in_the_model(train):
    given = list(examples(Kind.CLASSIFIER))
    spoiled = [replace(e, truth=np.asarray(0)) if e.split is Split.TEST else e for e in given]
    first, second = train(steps=20, given=given), train(steps=20, given=spoiled)
    assert weights(first) == weights(second)
    assert load_bundle(first.bundle).card.temperature == load_bundle(second.bundle).card.temperature


def test_fine_tuning_keeps_what_was_learnt_when_a_class_is_added(train):
    parent = train(given=list(examples(Kind.CLASSIFIER, values=(1, 2))))
    child = train(steps=1, parent=parent)
    before, after = load_bundle(parent.bundle), load_bundle(child.bundle)
    assert (before.classes, after.classes) == (CLASSES[1:], CLASSES)
    torch.testing.assert_close(after.network.head.weight[1:], before.network.head.weight, atol=1e-3, rtol=0)
    torch.testing.assert_close(after.network.body[0][0].weight, before.network.body[0][0].weight, atol=1e-3, rtol=0)


def test_the_budget_ends_training_with_the_schedule_run_down(train, monkeypatch):
    ticks = count(step=120)
    monkeypatch.setattr(fitting, "time", type("Clock", (), {"monotonic": staticmethod(lambda: next(ticks))}))
    last = read_points(train(steps=100_000).path)[-1]
    assert (last.done, last.left_s) == (1, 0)
    assert 3600 <= last.elapsed_s <= 3600 + 240
    assert rate_factor(Schedule(100_000, 3600).done(last.step, 3590)) < 0.001


def test_a_damaged_bundle_is_named_with_a_remedy(train):
    job = train(steps=1)
    (job.bundle / "weights.safetensors").write_bytes(weights(job)[:100])
    with pytest.raises(ModelError, match=r"damaged.*retrain from scratch"):
        load_bundle(job.bundle)
