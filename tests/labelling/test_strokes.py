import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from pvlabel.labelling.masks import decode_mask, empty_mask, encode_mask
from pvlabel.labelling.strokes import Stroke, replay, strokes_from_json, strokes_to_json

MASKS = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=24), elements=st.integers(0, 2))
POINTS = st.lists(st.tuples(st.floats(-20, 44), st.floats(-20, 44)), min_size=1, max_size=6).map(tuple)
STROKES = st.builds(Stroke, st.integers(0, 2), POINTS, st.none() | st.floats(1.5, 12))


@given(MASKS)
def test_a_mask_survives_its_png(mask):
    np.testing.assert_array_equal(decode_mask(encode_mask(replay(mask, []))), mask)


@given(MASKS, STROKES)
def test_a_stroke_paints_its_value_where_it_goes_whatever_was_there(mask, stroke):
    before = mask.copy()
    reach = replay(np.full_like(mask, 9), [stroke]) != 9
    np.testing.assert_array_equal(replay(mask, [stroke]), np.where(reach, stroke.value, before))
    np.testing.assert_array_equal(mask, before)


@given(POINTS, st.floats(1.5, 12))
def test_the_eraser_takes_back_the_same_stroke(points, width):
    assert not replay(empty_mask(24, 24), [Stroke(2, points, width), Stroke(0, points, width)]).any()


@given(st.floats(0, 23.999), st.floats(0, 15.999))
def test_a_click_with_the_narrowest_brush_paints_the_pixel_under_it(x, y):
    assert replay(empty_mask(16, 24), [Stroke(1, ((x, y),), 1.5)])[int(y), int(x)] == 1


@given(st.lists(STROKES))
def test_strokes_survive_a_draft(strokes):
    assert strokes_from_json(strokes_to_json(strokes)) == tuple(strokes)


def test_a_line_and_a_rectangle_land_on_exactly_their_pixels():
    wanted = empty_mask(10, 12)
    wanted[2, 3:9] = 1
    wanted[5:8, 0:4] = 2
    strokes = [Stroke(1, ((3.5, 2.5), (8.5, 2.5)), 1.5), Stroke(2, ((-3, 5), (4, 5), (4, 8), (-3, 8)))]
    np.testing.assert_array_equal(replay(empty_mask(10, 12), strokes), wanted)
