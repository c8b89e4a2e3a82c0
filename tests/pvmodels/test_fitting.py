"""The training loop on a small linear problem: interruptions, lack of memory, and the plateau rule."""

from copy import deepcopy
from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest
import torch
from torch import nn
from torch.nn.functional import cross_entropy

from pvmodels import ModelError, fitting, learner
from pvmodels.fitting import fit
from pvmodels.inference import folded, run
from pvmodels.learner import Learner
from pvmodels.lesson import Lesson
from pvmodels.optimisers import OPTIMISERS
from pvmodels.recipes import RECIPES
from pvmodels.recipes.recipe import Plateau

CPU = torch.device("cpu")
RECIPE = replace(RECIPES[0], epochs=0, least_steps=30, batch_size=16, optimiser="adamw")
IMAGES = torch.randn(16, 3, 6, 6, generator=torch.Generator().manual_seed(0))
TRUTH = torch.arange(16) % 2


@pytest.fixture(autouse=True)
def _exact(monkeypatch):
    monkeypatch.setattr(learner, "training_dtype", lambda device: torch.float32)


def network(*more):
    torch.manual_seed(0)
    layers = nn.Conv2d(3, 4, 3), *more, nn.ReLU(), nn.Conv2d(4, 4, 3), nn.Flatten(), nn.Linear(16, 2)
    return nn.Sequential(*layers).to(memory_format=torch.channels_last)


def cramped(net, most):
    def refuse(_, inputs):
        if len(inputs[0]) > most:
            raise torch.OutOfMemoryError("CUDA out of memory.")

    net.register_forward_pre_hook(refuse)
    return net


def trained(net, path, recipe=RECIPE, validate=dict, report=lambda point: None):
    lesson = Lesson(recipe, [], [], 3600, 0, validate, report, path)
    fit(Learner(net, cross_entropy, recipe, CPU), CPU, lambda rng: repeat((IMAGES, TRUTH)), lesson)
    return net.state_dict()


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_a_run_that_is_cut_off_goes_on_from_its_checkpoint_to_the_same_weights(tmp_path, monkeypatch, optimiser):
    for name, value in (("_REPORT_EVERY_S", 0), ("_CHECKPOINT_EVERY_S", 0), ("_CHECKPOINT_SHARE", np.inf)):
        monkeypatch.setattr(fitting, name, value)
    recipe, points = replace(RECIPE, optimiser=optimiser), []

    def preempt(point):
        if point.step == 18:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(network(), tmp_path / "cut", recipe, report=preempt)
    resumed = trained(network(), tmp_path / "cut", recipe, report=points.append)
    assert [point.step for point in points] == list(range(18, 31))
    torch.testing.assert_close(resumed, trained(network(), tmp_path / "whole", recipe))


def test_a_damaged_checkpoint_means_starting_again(tmp_path):
    (tmp_path / "cut").write_bytes(b"half a file")
    torch.testing.assert_close(trained(network(), tmp_path / "cut"), trained(network(), tmp_path / "whole"))


def test_out_of_memory_the_batch_is_cut_up_and_the_same_is_learnt(tmp_path):
    whole = trained(network(), tmp_path / "none")
    torch.testing.assert_close(trained(cramped(network(), 5), tmp_path / "none"), whole, atol=1e-4, rtol=0)
    with pytest.raises(ModelError, match="does not fit"):
        trained(cramped(network(), 1), tmp_path / "none")
    answers = [run(net, IMAGES.numpy(), CPU, quick=False) for net in (network(), cramped(network(), 3))]
    np.testing.assert_allclose(*answers, atol=1e-6)


def test_float16_steps_are_scaled_and_learn(tmp_path, monkeypatch):
    monkeypatch.setattr(learner, "training_dtype", lambda device: torch.float16)
    points = []
    trained(network(), tmp_path / "none", replace(RECIPE, learning_rate=0.03, clip_norm=1.0), report=points.append)
    assert points[-1].loss < 0.5


def test_a_plateau_ends_training_on_the_best_weights(tmp_path):
    net, seen, points = network(), [], []

    def validate():
        seen.append(deepcopy(net.state_dict()))
        return {"accuracy": 0.9 if len(seen) == 2 else 0.5}

    recipe = replace(RECIPE, least_steps=10_000, schedule=Plateau(factor=0, patience=2, stop_after=3))
    torch.testing.assert_close(trained(net, tmp_path / "none", recipe, validate, points.append), seen[1])
    assert (len(seen), points[-1].step, points[-1].done) == (5, 100, 1)
    torch.testing.assert_close(seen[4], seen[3])
    assert not torch.equal(seen[3]["0.weight"], seen[2]["0.weight"])


@pytest.mark.parametrize(("lead", "kept"), [(0.1, -1), (0.3, 0)])
def test_under_a_falling_rate_earlier_weights_must_lead_by_more_than_noise(tmp_path, lead, kept):
    net, seen = network(), []

    def validate():
        seen.append(net[0].weight.detach().clone())
        return {"accuracy": 0.5 + lead * (len(seen) == 1)}

    lesson = Lesson(RECIPE, [], [None] * 100, 3600, 0, validate, lambda point: None, tmp_path / "checkpoint")
    fit(Learner(net, cross_entropy, RECIPE, CPU), CPU, lambda rng: repeat((IMAGES, TRUTH)), lesson)
    assert not torch.equal(seen[0], seen[-1])
    assert torch.equal(net[0].weight, seen[kept])


def test_the_quick_network_answers_as_the_exact_one(tmp_path):
    net = network(nn.BatchNorm2d(4))
    trained(net, tmp_path / "none")
    exact, quick = run(net.eval(), IMAGES.numpy(), CPU, quick=False), folded(net, CPU)
    assert not any(isinstance(layer, nn.BatchNorm2d) for layer in quick)
    np.testing.assert_allclose(run(quick, IMAGES.numpy(), CPU, quick=False), exact, atol=1e-5)
    np.testing.assert_allclose(run(quick, IMAGES.numpy(), CPU, quick=True), exact, atol=0.05)
