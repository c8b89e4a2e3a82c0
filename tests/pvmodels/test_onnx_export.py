import json
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import onnx
import pytest
import torch

from pvmodels import ModelError, load_bundle
from pvmodels.examples import Kind
from pvmodels.model import Card, family_of
from pvmodels.onnx_export import exporting, require_packages
from pvmodels.onnx_export.checking import session_of
from pvmodels.onnx_export.pooling import free_pooling_of_size
from pvmodels.preprocessing import UNITS, Preprocessing
from pvmodels.recipes import NETWORKS, statistics
from tests.pvmodels.tiny import CLASSES, examples, run_tiny_job


class FarSighted(torch.nn.Conv2d):
    """A segmenter whose answers depend on where its tile ends, and on which way up it is."""

    def __init__(self, classes):
        super().__init__(3, classes, 3, padding=1)

    def forward(self, images):
        return 3 * super().forward(images - images.mean(dim=(2, 3), keepdim=True))


def untrained(kind, network, preprocessing, **more):
    torch.manual_seed(0)
    return family_of(kind, "")(Card(kind, network, CLASSES, preprocessing, temperature=0.5, **more))


def frame_of(height, width, unit="celsius"):
    pixels = 40 + np.random.default_rng(1).normal(0, 1, (height, width)) + np.linspace(0, 9, height)[:, None]
    pixels[0, :2] = np.nan
    return SimpleNamespace(pixels=(pixels + np.linspace(0, 9, width)).astype(np.float32), unit=unit)


def asked(exported, frames):
    session = session_of(exported.data)
    return [session.run(None, {"frame": f.pixels, "unit": np.array(UNITS.index(f.unit))}) for f in frames]


@pytest.fixture(scope="module")
def linear_bundle(tmp_path_factory):
    return run_tiny_job(tmp_path_factory.mktemp("job"), statistics.RECIPES[0]).bundle


def test_a_classifier_answers_the_same_with_flips_and_calibration():
    model = untrained(Kind.CLASSIFIER, "quick-cnn-1", Preprocessing([40, 24]), flips=True)
    with torch.no_grad():
        model.network.head.weight *= 150
    frames = [frame_of(33, 71), frame_of(20, 12, "gray"), frame_of(512, 640, "counts")]
    exported, wanted = exporting.export(model), model.predict(frames)
    assert np.ptp(wanted, axis=0).max() > 0.02
    np.testing.assert_allclose([answer for [answer] in asked(exported, frames)], wanted, atol=1e-4)
    onnx.checker.check_model(exported.data)
    assert b"_cnn.py" not in exported.data


def test_a_segmenter_pads_flips_and_blends_its_tiles_the_same(monkeypatch):
    monkeypatch.setitem(NETWORKS, "far-sighted", "tests.pvmodels.test_onnx_export:FarSighted")
    model = untrained(Kind.SEGMENTER, "far-sighted", Preprocessing(), flips=True)
    frames = [frame_of(5, 3), frame_of(640, 641), frame_of(1203, 30, "gray")]
    exported = exporting.export(model)
    for [answer], wanted in zip(asked(exported, frames), model.predict(frames), strict=True):
        np.testing.assert_allclose(answer, wanted, atol=1e-4)
    onnx.checker.check_model(exported.data)


@pytest.mark.parametrize("recipe", statistics.RECIPES, ids=lambda recipe: recipe.name)
def test_a_statistics_model_gives_the_same_class_and_severity(recipe, tmp_path):
    model = load_bundle(run_tiny_job(tmp_path, recipe, steps=20).bundle)
    frames = list(examples(Kind.CLASSIFIER))
    frames += [replace(frames[0], unit="gray"), replace(frames[0], pixels=np.full((3, 3), np.nan, np.float32))]
    probabilities, severities = zip(*asked(exporting.export(model), frames), strict=True)
    np.testing.assert_allclose(probabilities, model.predict(frames), atol=1e-5)
    np.testing.assert_allclose(severities, model.severities(frames), atol=1e-5)
    assert np.isnan(severities).sum() == 1


def test_merged_classes_add_up_under_their_new_name(linear_bundle):
    model, frames = load_bundle(linear_bundle), list(examples(Kind.CLASSIFIER))[:3]
    exported = exporting.export(model, {"spot": "fault", "stripe": "fault"})
    assert json.loads(session_of(exported.data).get_modelmeta().custom_metadata_map["classes"]) == ["fault"]
    for (answer, _), wanted in zip(asked(exported, frames), model.predict(frames), strict=True):
        np.testing.assert_allclose(answer, [wanted[1:].sum()], atol=1e-5)
    with pytest.raises(ModelError, match="retired"):
        exporting.export(model, {})


def test_a_graph_that_answers_otherwise_is_refused(linear_bundle):
    model = load_bundle(linear_bundle)
    model.logits = lambda frames: [np.float32([0, 1, 2])] * len(frames)
    with pytest.raises(ModelError, match="differ from its own"):
        exporting.export(model)


def test_a_missing_package_is_named_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxscript", None)
    with pytest.raises(ModelError, match=r'needs onnxscript. Run `pip install "pvlabel\[onnx\]"`'):
        require_packages()


@pytest.mark.parametrize("shape", [(1, 2), (6, 12), (17, 5)])
def test_exportable_pooling_is_adaptive_pooling(shape):
    network, features = torch.nn.Sequential(torch.nn.AdaptiveAvgPool2d((3, 6))), torch.randn(2, 3, *shape)
    wanted = network(features)
    free_pooling_of_size(network)
    assert not isinstance(network[0], torch.nn.AdaptiveAvgPool2d)
    torch.testing.assert_close(network(features), wanted)
