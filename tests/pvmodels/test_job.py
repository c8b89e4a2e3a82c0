import json
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import torch

from pvmodels import ModelError, fitting, load_bundle
from pvmodels.examples import Kind, Split
from pvmodels.progress import read_points
from pvmodels.recipes import RECIPES, find_recipe
from pvmodels.schedule import Schedule, rate_factor
from pvmodels.snapshot import Snapshot
from tests.pvmodels.tiny import CLASSES, examples, run_tiny_job


@pytest.fixture
def train(tmp_path):
    numbers = count()
    return lambda **how: run_tiny_job(tmp_path / f"job-{next(numbers)}", find_recipe(Kind.CLASSIFIER, "default"), **how)


def weights(job):
    return (job.bundle / "weights.safetensors").read_bytes()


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


def test_a_bundle_of_format_1_loads_and_answers_as_before(train):
    job = train(steps=1)
    frames = Snapshot(job.snapshot).examples(Split.TEST)
    before, card = load_bundle(job.bundle).predict(frames), json.loads((job.bundle / "bundle.json").read_text())
    old = {key: card[key] for key in ("kind", "network", "classes", "temperature", "recipe", "seed", "snapshot_id")}
    old |= {"format": 1, "preprocessing": {key: card["preprocessing"][key] for key in ("size", "scales")}}
    (job.bundle / "bundle.json").write_text(json.dumps(old))
    np.testing.assert_array_equal(load_bundle(job.bundle).predict(frames), before)


@pytest.mark.parametrize(("balanced", "share"), [(False, 0.1), (True, 0.5)])
def test_a_balanced_recipe_draws_a_rare_class_as_often_as_a_common_one(train, balanced, share):
    model, given = load_bundle(train(steps=1).bundle), list(examples(Kind.CLASSIFIER, (0,) * 9 + (1,)))[:40]
    batches = model.batches(replace(RECIPES[0], balanced=balanced), given, np.random.default_rng(0))
    assert torch.cat([next(batches)[1] for _ in range(45)]).float().mean() == pytest.approx(share, abs=0.01)
