"""The contract that every recipe keeps. Registering a recipe puts it under this test.

To be quick, a recipe is shrunk by its row in ``SHRUNK``, and starts from random weights. A large backbone gives way
to one of timm's miniatures; the recipe's own preprocessing, augmentation, head, loss and optimiser all run.
test_papers.py builds the backbones at full size. A recipe without a row runs as it is.
"""

from dataclasses import replace

import numpy as np
import pytest

from pvmodels import load_bundle
from pvmodels.bundle import save_bundle
from pvmodels.embeddings import WIDTH
from pvmodels.examples import Kind, Split
from pvmodels.metrics import DECIDING
from pvmodels.progress import read_points
from pvmodels.recipes import RECIPES, find_recipe
from pvmodels.snapshot import Snapshot
from tests.pvmodels.tiny import CLASSES, examples, run_tiny_job

NAMED = [(Kind.CLASSIFIER, "timm:test_resnet"), (Kind.SEGMENTER, "smp:linknet:tu-test_resnet")]


def shrunk(steps, learning_rate, **options):
    return {"steps": steps, "learning_rate": learning_rate, "options": options}


PVT = {"encoder": "tu-pvt_v2_b0", "embed_dims": [16] * 4, "depths": [1] * 4, "num_heads": [1] * 4}
SHRUNK = {
    "classifier-small-cnn": shrunk(40, 2e-3),
    "classifier-vit-b32": shrunk(60, 3e-4, model="test_vit", side=48, dropout=0.0),
    "classifier-deit-b16": shrunk(60, 3e-4, model="test_vit", side=48, dropout=0.0),
    "classifier-convnext-tiny": shrunk(40, 1e-3, model="test_convnext", side=32),
    "classifier-multiscale-vit": shrunk(50, 5e-3, model="test_vit", side=32),
    "classifier-resnet-50": shrunk(50, 1e-2, model="test_resnet", side=32),
    "classifier-xception": shrunk(50, 1e-2, model="test_resnet", side=32),
    "classifier-efficientnet-b0": shrunk(70, 1e-2, model="test_efficientnet", side=32),
    "classifier-vgg-16": shrunk(50, 1e-2, model="test_resnet", side=32),
    "classifier-timm:test_resnet": shrunk(40, 5e-3, side=32),
    "segmenter-segformer": shrunk(30, 1e-3),
    **{f"segmenter-segformer-b{n}": shrunk(40, 5e-3, **PVT, decoder_segmentation_channels=32) for n in range(5)},
    "segmenter-unet": shrunk(60, 1e-2, encoder="tu-test_resnet", decoder_channels=[16] * 5),
    "segmenter-deeplabv3": shrunk(60, 1e-2, encoder="tu-test_resnet", decoder_channels=32),
    "segmenter-pspnet": shrunk(60, 1e-2, encoder="tu-test_resnet", psp_out_channels=32),
    "segmenter-smp:linknet:tu-test_resnet": shrunk(60, 1e-2),
}
"""Fields to replace, ``options`` to merge into the recipe's, and the number of ``steps``."""

LEAST_IOU = {"deeplabv3": 0.2, "pspnet": 0.25}
"""These answer in cells of 8 pixels, too coarse to outline a spot of 6. Guessing scores under 0.1."""


def segments_pictures(recipe):
    return recipe.kind is Kind.SEGMENTER and recipe.preprocessing.picture


def train_shrunk(folder, recipe):
    changes = dict(SHRUNK.get(f"{recipe.kind}-{recipe.name}", {}))
    steps, options = changes.pop("steps", 80), recipe.options | changes.pop("options", {})
    given = list(examples(recipe.kind))
    if segments_pictures(recipe):  # In °C it would stretch a plain frame's noise to full contrast.
        given = [replace(example, pixels=(example.pixels - 30) * 9, unit="gray") for example in given]
    return run_tiny_job(folder, replace(recipe, options=options, pretrained=False, **changes), steps, given=given)


@pytest.mark.parametrize(("kind", "name"), [*((recipe.kind, recipe.name) for recipe in RECIPES), *NAMED])
def test_every_recipe_learns_saves_loads_and_predicts_the_same(kind, name, tmp_path):
    recipe = find_recipe(kind, name)
    job = train_shrunk(tmp_path / "job", recipe)
    tally, snapshot = job.read_tally(Split.TEST), Snapshot(job.snapshot)
    least = LEAST_IOU.get(name, 0.4) if segments_pictures(recipe) else 0.8
    assert min(metric(tally.total) for metric in DECIDING[kind].values()) > least
    assert read_points(job.path)[-1].done == 1

    model, unseen = load_bundle(job.bundle), snapshot.examples(Split.TEST)
    assert (model.card.snapshot_id, model.card.recipe["name"], model.classes) == (snapshot.id, name, CLASSES)
    assert (model.tally(unseen, CLASSES).total == tally.total).all()
    save_bundle(model, tmp_path / "again")
    np.testing.assert_array_equal(load_bundle(tmp_path / "again").predict(unseen), model.predict(unseen))

    if kind is Kind.CLASSIFIER:
        probabilities, embeddings = model.describe(unseen)
        np.testing.assert_allclose(probabilities, model.predict(unseen), atol=1e-6)
        assert embeddings.shape == (len(unseen), WIDTH)
        assert np.ptp(embeddings, axis=0).any()

    odd = [replace(unseen[0], pixels=np.full((37, 53), np.nan, np.float32), unit=unit) for unit in ("gray", "counts")]
    for probabilities in model.predict(odd):
        assert probabilities.shape == ((3, 37, 53) if kind is Kind.SEGMENTER else (3,))
        np.testing.assert_allclose(probabilities.sum(axis=0), 1, atol=1e-5)
