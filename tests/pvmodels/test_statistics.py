import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import torch
import xgboost

from pvmodels import ModelError, load_bundle, recipes
from pvmodels.examples import Example, Kind, Split
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.progress import read_points
from pvmodels.recipes.statistics import RECIPES
from pvmodels.snapshot import write_snapshot
from pvmodels.statistics.estimators import METHODS, Problem
from pvmodels.statistics.features import statistics_of
from pvmodels.statistics.network import StatisticsNetwork
from pvmodels.statistics.severity import errors_of, severity_line

CLASSES = ["plain", "warm", "hot"]
LINEAR, NETWORK, FOREST, BOOSTED = RECIPES
each_recipe = pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.name)


def modules(values=(0, 1, 2), units=("celsius",), graded=True):
    """Modules of many sizes with a hole in each, whose class and severity are how hot one cell is."""
    rng = np.random.default_rng(0)
    for number in range(180):
        value, unit = values[number % len(values)], units[number // 3 % len(units)]
        pixels = rng.normal(40, 0.3, rng.integers(12, 20, 2)).astype(np.float32)
        pixels[2:6, 2:6] += 12 * value
        pixels[-1, :3] = np.nan
        pixels = pixels * {"celsius": 1, "gray": 3, "counts": 200}[unit]
        split = Split.TRAIN if number < 120 else Split.VALIDATION if number < 150 else Split.TEST
        yield Example(pixels, unit, np.asarray(value), str(number), split, number, value if graded else np.nan)


@pytest.fixture
def train(tmp_path, monkeypatch):
    numbers = count()

    def run(recipe, given, steps=40, budget_s=3600, seed=0, parent=None, stop=False):
        monkeypatch.setattr(recipes, "RECIPES", [replace(recipe, epochs=steps, least_steps=0, batch_size=32)])
        job = JobFolder(tmp_path / f"job-{next(numbers)}")
        write_snapshot(job.snapshot, Kind.CLASSIFIER, CLASSES, given)
        job.write_order(Order(recipe.name, budget_s, seed))
        if parent:
            shutil.copytree(parent.bundle, job.parent_bundle)
        if stop:
            job.ask_to_stop()
        run_job(job.path)
        return job

    return run


def test_statistics_leave_out_pixels_without_data():
    pixels = np.array([[1, 2, np.nan], [3, 10, np.inf]], np.float32)
    np.testing.assert_allclose(statistics_of(pixels), [10, 4, 2.5, 12.5**0.5, 12.5, 1])
    assert not statistics_of(np.full((2, 2), np.nan, np.float32)).any()


@each_recipe
@pytest.mark.parametrize("classes", [0, 2, 4])
def test_tensors_answer_as_the_library_does(recipe, classes):
    rng, name = np.random.default_rng(0), recipe.options["method"]
    # Few distinct values, so that many rows lie exactly on a threshold.
    features = (rng.integers(-9, 9, (400, 9)) / 7).astype(np.float32)
    signal = features[:200, 0] + features[:200, 1] * features[:200, 2]
    targets = np.argsort(np.argsort(signal)) * classes // 200 if classes else signal
    *_, (_, estimator) = METHODS[name].fit(
        Problem(features[:200], targets, classes, replace(recipe, epochs=12, least_steps=0), 0)
    )
    head = StatisticsNetwork(classes, name).classifier
    head.take(METHODS[name].arrays(estimator))
    ours = head(torch.from_numpy(features))
    if name == "xgboost":
        theirs = estimator.predict(xgboost.DMatrix(features))
    else:
        theirs = estimator.predict_proba(features) if classes else estimator.predict(features)
    ours = ours[:, 0] if not classes else ours if name == "forest" else ours.softmax(dim=1)
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


@each_recipe
def test_class_and_severity_are_learnt_from_mixed_units_and_sizes(recipe, train):
    given = list(modules(units=("celsius", "gray", "counts")))
    job = train(recipe, given)
    model, unseen = load_bundle(job.bundle), given[150:]
    assert [row.argmax() for row in model.predict(unseen)] == [example.truth for example in unseen]
    assert model.card.temperature != 1
    assert np.isnan(model.severities(unseen)).tolist() == [example.unit != "celsius" for example in unseen]

    figures = job.read_findings().figures
    severity = figures["test"]["severity"]
    assert severity["images"] == 9
    assert severity["baseline_mae"]["value"] == pytest.approx(2 / 3)
    assert severity["mae"]["low"] <= severity["mae"]["value"] <= severity["mae"]["high"] < 0.3
    assert "on 9 test images" in severity_line(figures) and "against 0.67" in severity_line(figures)
    done = [point.done for point in read_points(job.path)]
    assert done == sorted(done) and done[-1] == 1


def test_without_severities_there_is_no_regressor(train):
    job = train(LINEAR, modules(graded=False))
    assert not load_bundle(job.bundle).grades
    assert severity_line(job.read_findings().figures) is None


def test_a_regressor_with_nothing_to_measure_it_on_says_so(train):
    job = train(LINEAR, [replace(e, severity=np.nan) if e.split is Split.TEST else e for e in modules()])
    assert "not measured yet" in severity_line(job.read_findings().figures)


def test_an_error_on_a_few_groups_claims_no_precision():
    few = list(modules())[:3]
    assert errors_of(few, np.float32([0, 1, 2]), 1)["mae"] == {"value": 0, "low": 0, "high": 2}


def test_a_unit_that_was_never_seen_gets_no_opinion(train):
    model = load_bundle(train(FOREST, modules(), steps=5).bundle)
    np.testing.assert_allclose(model.predict(list(modules(units=("gray",)))[:3]), 1 / 3)


def test_a_retrain_takes_new_classes_and_is_not_called_fine_tuned(train):
    first = train(BOOSTED, modules(values=(0,)), steps=5)
    assert load_bundle(first.bundle).predict([next(modules())])[0].tolist() == [1]
    second = train(BOOSTED, modules(), steps=5, parent=first)
    assert load_bundle(second.bundle).classes == CLASSES
    assert not second.read_findings().fine_tuned


@pytest.mark.parametrize("recipe", [NETWORK, FOREST, BOOSTED], ids=lambda recipe: recipe.name)
def test_the_seed_decides_the_model_and_the_budget_ends_it(recipe, train):
    first, again, other = (
        (train(recipe, modules(), steps=3, seed=seed).bundle / "weights.safetensors").read_bytes() for seed in (1, 1, 2)
    )
    assert first == again != other
    job = train(recipe, modules(), steps=10**7, budget_s=0.1)
    assert read_points(job.path)[-1].elapsed_s < 10
    assert load_bundle(job.bundle).grades


def test_a_run_can_be_stopped(train):
    with pytest.raises(ModelError, match="stopped"):
        train(NETWORK, modules(), steps=10**7, stop=True)


def test_a_bundle_predicts_without_either_library(train):
    script = """
import sys, types, numpy, pvmodels
sys.modules.update(sklearn=None, xgboost=None)
frame = types.SimpleNamespace(pixels=numpy.full((9, 9), 40.0), unit="celsius")
print(pvmodels.load_bundle(sys.argv[1]).predict([frame])[0].argmax())
"""
    bundle = train(BOOSTED, modules(), steps=5).bundle
    assert subprocess.check_output([sys.executable, "-c", script, bundle], text=True).strip() == "0"
