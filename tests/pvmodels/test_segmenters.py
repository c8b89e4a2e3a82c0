from dataclasses import replace

import numpy as np
import pytest
import segmentation_models_pytorch as smp
import torch

from pvlabel.synthetic.implants import implant
from pvmodels.errors import ModelError
from pvmodels.examples import Example, Kind, Split
from pvmodels.model import Card
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes import find_recipe
from pvmodels.recipes.segmenters import ARCHITECTURES
from pvmodels.segmenters import tiles
from pvmodels.segmenters.losses import LOSSES, PADDING
from pvmodels.segmenters.patches import Patches
from pvmodels.segmenters.segmenter import Segmenter
from pvmodels.segmenters.smp_network import smp_network


def untrained(name):
    recipe = find_recipe(Kind.SEGMENTER, name)
    card = Card(recipe.kind, recipe.network, ["a", "b", "c"], recipe.preprocessing, options=recipe.options)
    return recipe, Segmenter(card)


def frame(shape, unit="celsius"):
    truth = np.zeros(shape, np.int16)
    truth[2:14, 1:9] = 1
    return Example((30 + 200 * truth).astype(np.float32), unit, truth, "group", Split.TRAIN)


def test_the_segformer_has_the_sum_of_its_papers_layers():
    recipe, model = untrained("segformer")
    assert sum(weights.numel() for weights in model.network.parameters()) == 3_110_531
    assert not recipe.pretrained


@pytest.mark.parametrize("name", ["default", "segformer", "smp:PAN:tu-test_resnet"])
def test_small_and_odd_frames_are_answered_at_their_own_size(name):
    answers = untrained(name)[1].predict([frame((24, 16)), frame((37, 51), "counts")])
    assert [answer.shape for answer in answers] == [(3, 24, 16), (3, 37, 51)]


@pytest.mark.parametrize("name", ["segformer", "smp:unet:tu-test_resnet", "smp:dpt:tu-test_vit"])
def test_a_new_network_expects_defects_to_be_rare(name):
    torch.manual_seed(0)
    answers = untrained(name)[1].network.train()(torch.randn(4, 3, 32, 32)).softmax(dim=1)
    assert answers[:, 0].median() > 0.9


def test_every_architecture_of_the_library_can_be_named():
    assert set(ARCHITECTURES) == set(smp.MODEL_ARCHITECTURES_MAPPING)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("smp:unet", "Write smp:ARCHITECTURE:ENCODER"),
        ("smp:vnet:resnet18", "Choose from: deeplabv3"),
        ("smp:unet:resnet19", "such as .*resnet18"),
        ("smp:deeplabv3:vgg11", "Choose another encoder"),
    ],
)
def test_a_wrong_name_is_told_its_remedy(name, remedy):
    with pytest.raises(ModelError, match=remedy):
        untrained(name)


def test_weights_are_asked_for_only_when_wanted_and_a_failure_names_the_remedy(monkeypatch):
    def offline(architecture, encoder, weights, *more):
        if weights:
            raise OSError("no network")
        return torch.nn.Conv2d(3, 3, 1)

    monkeypatch.setattr(smp, "create_model", offline)
    smp_network(3, "unet", "tu-resnet18")
    with pytest.raises(ModelError, match=r"could not be downloaded .*works offline"):
        smp_network(3, "unet", "tu-resnet18", pretrained=True)


@pytest.mark.parametrize("shape", [(641, 30), (1152, 1153), (20, 1700)])
def test_tiles_cover_a_frame_once_and_none_is_large(shape):
    def echo(tile):
        assert max(tile.shape) <= tiles.TILE_PX
        return tile

    images = np.random.default_rng(0).random((1, 1, *shape), np.float32)
    assert np.allclose(tiles.in_tiles(echo, images, 1), images, atol=1e-6)


def test_tiles_that_disagree_fade_into_each_other():
    said = iter([0, 1])
    row = tiles.in_tiles(lambda tile: tile + next(said), np.zeros((1, 1, 1, 1000), np.float32), 1).ravel()
    assert (row[0], row[-1]) == (0, 1)
    assert np.abs(np.diff(row)).max() < 0.04


def test_tiles_do_not_change_the_default_networks_answer(monkeypatch):
    model = untrained("default")[1]
    for name, weights in model.network.named_parameters():
        if weights.ndim == 1 and name.endswith("weight"):  # Residual branches start switched off.
            torch.nn.init.ones_(weights)
    large = replace(frame((43, 1301)), pixels=np.random.default_rng(0).normal(30, 5, (43, 1301)).astype(np.float32))
    tiled = model.logits([large])[0]
    monkeypatch.setattr(tiles, "TILE_PX", 2000)
    assert np.allclose(tiled, model.logits([large])[0], atol=1e-4)


def test_patches_of_mixed_frames_keep_pixels_and_truth_together():
    frames = [frame((24, 16)), frame((300, 90), "gray"), frame((61, 200), "counts")]
    patches = Patches(frames, Preprocessing(), torch.device("cpu"))
    images, truth = patches.cut(np.arange(30) % 3, np.array([48, 48]), 1.0, np.random.default_rng(0))
    assert torch.equal((images[:, 0] > 1)[truth != PADDING], truth[truth != PADDING] == 1)
    assert (truth == 1).flatten(1).any(dim=1).all()
    assert set((truth != PADDING).sum(dim=(1, 2)).tolist()) == {24 * 16, 48 * 48}


def test_the_studys_augmentation_moves_the_mask_with_the_picture():
    recipe, model = untrained("segformer")
    batches = model.batches(recipe, [frame((40, 24))], np.random.default_rng(0))
    areas = set()
    for _ in range(10):
        for image, truth in zip(*next(batches), strict=True):
            known = truth != PADDING
            bright = image[0] > (image[0][known].max() + image[0][known].min()) / 2
            assert (bright != (truth == 1))[known].float().mean() < 0.03
            areas.add(int((truth == 1).sum()))
    assert len(areas) > 5


@pytest.mark.parametrize("loss", LOSSES.values())
def test_padding_teaches_nothing(loss):
    logits = torch.randn(1, 3, 1, 3, requires_grad=True)
    loss(logits, torch.tensor([[[0, 2, PADDING]]])).backward()
    assert logits.grad[..., :2].all()
    assert not logits.grad[..., 2].any()


def test_implanted_defects_are_warm_and_lie_on_modules():
    rng, modules = np.random.default_rng(0), np.indices((80, 80))[1] < 40
    frames, masks = np.stack([implant(np.full((80, 80), 30, np.float32), modules, rng) for _ in range(5)], axis=1)
    assert set(np.unique(masks)) == {0, 1, 2}
    assert not masks[:, ~modules].any()
    assert frames[masks > 0].min() > 30.1
    assert np.allclose(frames[..., 50:], 30)
