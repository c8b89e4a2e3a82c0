import io

import numpy as np
import pytest
from PIL import Image

from pvlabel.errors import PvlabelError
from pvlabel.synthetic.modules import generate_module
from pvmodels import load_bundle
from pvmodels.classifiers.grad_cam import grad_cam
from pvmodels.examples import Example, Split
from tests.samples import query


@pytest.mark.parametrize("turned", [False, True])
def test_grad_cam_points_at_the_hot_cell_however_the_module_lies(trained, turned):
    model, ratios = load_bundle(trained.store.bundle_path("classifier-1")), []
    for seed in range(10):
        module = generate_module(np.random.default_rng(seed), "Cell")
        pixels, mask = (np.rot90(array, int(turned)) for array in (module.temperature_c, module.mask))
        heat = grad_cam(model, Example(pixels, "celsius", mask, "", Split.TRAIN), ["Cell"])
        ratios.append(heat[mask > 0].mean() / heat.mean())
    assert np.median(ratios) > 3
    assert sorted(ratios)[1] > 1


def test_the_app_gets_it_under_a_new_class_name_and_never_for_a_held_out_image(trained):
    images = {row["split"]: row for row in query(trained, "FROM images")}
    before = trained.explainer.heat_png("classifier-1", images["train"]["id"], 2)
    assert Image.open(io.BytesIO(before)).size == (images["train"]["width"], images["train"]["height"])
    trained.classes.edit(2, "One cell", None, None, "lead")
    assert trained.explainer.heat_png("classifier-1", images["train"]["id"], 2) == before
    assert trained.explainer.heat_png("classifier-1", images["train"]["id"], 8) != before
    with pytest.raises(PvlabelError, match="measures the model"):
        trained.explainer.heat_png("classifier-1", images["test"]["id"], 2)
    trained.explainer.close()
