import subprocess
import sys
from dataclasses import replace
from pkgutil import resolve_name

import pytest
import timm
import torch

from pvmodels import ModelError, load_bundle
from pvmodels.classifiers.classifier import Classifier
from pvmodels.classifiers.timm_network import TimmNetwork
from pvmodels.examples import Kind
from pvmodels.model import Card
from pvmodels.recipes import NETWORKS, find_recipe, papers
from pvmodels.recipes.timm_names import architectures
from tests.pvmodels.tiny import run_tiny_job


def recipe_of(name):
    return find_recipe(Kind.CLASSIFIER, name)


def full_size(name, classes=12):
    """Build the real network with shapes but no numbers, which takes neither time nor memory."""
    recipe = recipe_of(name)
    with torch.device("meta"):
        return resolve_name(NETWORKS[recipe.network])(classes, **recipe.options)


def size(*parts, only_learnt=False):
    return sum(p.numel() for part in parts for p in part.parameters() if p.requires_grad or not only_learnt)


@pytest.mark.parametrize("name", [*(recipe.name for recipe in papers.RECIPES), "timm:test_vit"])
def test_a_full_network_takes_a_module_at_its_own_size_and_ends_in_its_head(name):
    network = full_size(name, classes=13)
    assert network(torch.empty(2, 3, 40, 24, device="meta")).shape == (2, 13)
    *_, weight, bias = network.state_dict().values()
    assert (len(weight), bias.shape) == (13, (13,))


def test_the_multiscale_vit_has_its_papers_parameter_counts():
    network = full_size("multiscale-vit")
    assert (size(network.body), size(network.branch)) == (87_436_800, 159_088)
    assert size(network.body, network.branch, only_learnt=True) == 42_687_856


def test_the_small_cnn_has_its_papers_parameter_count():
    assert size(full_size("small-cnn", classes=1)) == 320 + 18_496 + 36_928 + 49_216 + 65


@pytest.mark.parametrize(("name", "millions"), [("vit-b32", 87.8), ("deit-b16", 86.1), ("convnext-tiny", 28.2)])
def test_the_transformer_studys_models_have_its_parameter_counts(name, millions):
    assert round(size(full_size(name)) / 1e6, 1) == millions


def test_fine_tuning_a_timm_model_moves_the_rows_of_its_head_with_their_classes():
    recipe = recipe_of("vit-b32")
    options = recipe.options | {"model": "test_vit", "side": 32}
    card = Card(Kind.CLASSIFIER, recipe.network, ["a", "b"], recipe.preprocessing, options=options)
    parent, child = Classifier(card), Classifier(replace(card, classes=["new", "b", "a"]))
    child.inherit(parent, {"a": "a", "b": "b"})
    images = torch.rand(2, 3, 40, 24, device=parent.device)
    torch.testing.assert_close(child.network.eval()(images)[:, [2, 1]], parent.network.eval()(images))


def test_the_names_read_from_timms_source_are_those_that_it_registers():
    assert architectures() == set(timm.list_models())


def test_naming_a_timm_model_does_not_import_pytorch():
    code = (
        "import sys, pvmodels.recipes.papers as p; assert p.by_name('timm:resnet18'); assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_misspelt_model_gets_near_matches():
    with pytest.raises(ModelError, match=r"no model called 'resnet_18'\. Did you mean resnet18,"):
        recipe_of("timm:resnet_18")
    with pytest.raises(ModelError, match=r"no weights called 'a9' for resnet18\. Choose from: .*resnet18\.a1_in1k"):
        TimmNetwork(2, "resnet18.a9")


def test_a_bundle_cannot_name_a_model_on_the_hub():
    with pytest.raises(ModelError, match="no model called 'hf-hub:"):
        TimmNetwork(2, "hf-hub:timm/resnet18.a1_in1k")


@pytest.mark.parametrize("name", ["timm:resnet18.a1_in1k", "multiscale-vit"])
def test_random_after_a_name_changes_only_the_weights_it_starts_from(name):
    assert recipe_of(name).pretrained
    assert recipe_of(f"{name}:random") == replace(recipe_of(name), name=f"{name}:random", pretrained=False)


def test_weights_are_fetched_from_scratch_but_not_to_load_or_fine_tune(tmp_path, monkeypatch):
    fetched, create = [], timm.create_model

    def create_offline(model, pretrained, **settings):
        fetched.extend([model] if pretrained else [])
        return create(model, **settings)

    monkeypatch.setattr(timm, "create_model", create_offline)
    recipe = replace(recipe_of("timm:test_resnet"), options={"model": "test_resnet", "side": 32})
    parent = run_tiny_job(tmp_path / "parent", recipe, steps=1)
    child = run_tiny_job(tmp_path / "child", recipe, steps=1, parent=parent)
    load_bundle(child.bundle)
    assert fetched == ["test_resnet"]


def test_a_failed_download_names_the_weights_and_the_remedies(monkeypatch):
    def unreachable(*_, **__):
        raise ConnectionError

    monkeypatch.setattr(timm, "create_model", unreachable)
    with pytest.raises(ModelError, match=r"huggingface\.co/timm/resnet18\.a1_in1k.*Check the connection.*:random"):
        TimmNetwork(2, "resnet18.a1_in1k", pretrained=True)
