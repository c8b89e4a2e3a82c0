import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from pvlabel.labelling.masks import decode_mask, encode_mask, from_runs, overlap, to_runs

MASKS = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=24), elements=st.integers(0, 2))


@given(MASKS)
def test_a_mask_survives_its_png_and_its_runs(mask):
    np.testing.assert_array_equal(decode_mask(encode_mask(mask)), mask)
    np.testing.assert_array_equal(from_runs(to_runs(mask), *mask.shape), mask)


@pytest.mark.parametrize("runs", [[], [1], [1, 5], [3, 6], [1, 7, 0, -1], [1.0, 6], [0, 10**30]])
def test_runs_that_are_no_mask_of_that_size_are_refused(runs):
    with pytest.raises(ValueError, match="runs"):
        from_runs(runs, 2, 3)


def test_masks_overlap_only_where_their_classes_are_the_same():
    one, other = np.uint8([[1, 1, 2, 0, 0]]), np.uint8([[1, 2, 2, 1, 0]])
    assert (overlap(one, other), overlap(0 * one, 0 * one), overlap(one, 0 * one)) == (0.5, 1, 0)
