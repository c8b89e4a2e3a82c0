import numpy as np
import pytest

from pvlabel.thermal.enhancement import enhanced, reduced
from pvmodels.filters import FILTERS


@pytest.fixture
def frame():
    pixels = np.random.default_rng(0).normal(40, 0.3, (96, 120)).astype(np.float32)
    pixels[40:50, 40:50] += 20
    return pixels


def test_each_enhancement_does_what_it_is_named_for(frame):
    noise = {name: enhanced(frame, [name])[:30, :30].std() for name in FILTERS}
    assert noise["denoise"] < 0.15 < 0.5 < min(noise["clahe"], noise["sharpen"])
    assert enhanced(frame, ["denoise"])[45, 45] == pytest.approx(60, abs=0.5)


@pytest.mark.parametrize("shape", [(1, 1), (3, 50), (40, 24)])
def test_the_frame_is_left_alone_and_no_data_stays_no_data(frame, shape):
    part = frame[: shape[0], : shape[1]].copy()
    part[1:2, 1:2] = np.nan
    before = part.copy()
    np.testing.assert_array_equal(np.isnan(enhanced(part, FILTERS)), np.isnan(before))
    np.testing.assert_array_equal(part, before)


def test_a_thumbnail_keeps_a_one_pixel_hot_spot(frame):
    frame[95, 119], frame[0, 0] = 99, np.nan
    small = reduced(frame, 7)
    assert (small.shape, small[-1, -1], np.isnan(small).any()) == ((14, 18), 99, False)
