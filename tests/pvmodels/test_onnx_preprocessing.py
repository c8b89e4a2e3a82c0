from types import SimpleNamespace

import numpy as np
import pytest

from pvmodels import filters
from pvmodels.onnx_export.checking import session_of
from pvmodels.onnx_export.graph import Graph
from pvmodels.onnx_export.preprocessing import channels_of
from pvmodels.preprocessing import UNITS, Preprocessing

SHAPES = [(40, 24), (24, 40), (80, 48), (97, 61), (13, 9), (200, 11), (30, 30), (36, 35), (96, 120), (1, 7), (2, 50)]


def frames():
    rng = np.random.default_rng(0)
    for number, shape in enumerate(SHAPES):
        for unit, gain in zip(UNITS, (1, 200, 3), strict=True):
            pixels = rng.normal(40, 1, shape) + 8 * np.sin(np.arange(shape[1]) / 5)
            pixels[2:5, 3:6] += 20
            if number % 2:
                pixels[rng.random(shape) < 0.1] = rng.choice([np.nan, np.inf, -np.inf])
            yield SimpleNamespace(pixels=(pixels * gain).astype(np.float32), unit=unit)
    for value in (np.nan, 32):
        yield SimpleNamespace(pixels=np.full((40, 24), value, np.float32), unit="celsius")


def assert_same(preprocessing, tolerance):
    graph = Graph()
    inputs = graph.input("frame", np.float32, ["height", "width"]), graph.input("unit", np.int64, [])
    graph.output("channels", channels_of(preprocessing, *inputs), [3, "rows", "columns"])
    session = session_of(graph.finished({}).SerializeToString())
    for frame in frames():
        [channels] = session.run(None, {"frame": frame.pixels, "unit": np.array(UNITS.index(frame.unit))})
        about = f"{frame.pixels.shape} {frame.unit}"
        np.testing.assert_allclose(channels, preprocessing(frame), atol=tolerance, rtol=0, err_msg=about)


@pytest.mark.parametrize("size", [None, [40, 24], [32, 32], [64, 64]], ids=str)
@pytest.mark.parametrize("picture", [False, True])
def test_the_graph_fills_turns_resizes_and_scales_as_the_bundle_does(size, picture):
    assert_same(Preprocessing(size, picture=picture, mean=[0.4, 0.5, 0.6], deviation=[0.2, 0.3, 0.4]), 2e-4)


@pytest.mark.parametrize("name", filters.FILTERS)
def test_every_filter_gives_the_same_gray_levels(name):
    assert_same(Preprocessing(picture=True, filters=[name]), 0.1 / 255)
