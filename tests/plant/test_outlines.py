import itertools
import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.errors import PvlabelError
from pvlabel.plant.outlines import outline_of, overlap
from pvlabel.thermal.straightening import straight_size, straighten

SIDE = 160
NUMBERED = np.arange(SIDE * SIDE, dtype=np.float32).reshape(SIDE, SIDE)


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@st.composite
def modules(draw, degrees=180, skew=0.2):
    """A rectangle's corners, clockwise from its top left, each moved a little and then all turned."""
    half = np.array([draw(st.floats(5, 40)), draw(st.floats(5, 40))])
    moved = np.array(draw(st.lists(st.floats(-skew, skew), min_size=8, max_size=8))).reshape(4, 2)
    corners = (np.array(box(-1, -1, 1, 1)) * half + moved * half.min()) @ (1, 1j)
    turned = corners * np.exp(1j * math.radians(draw(st.floats(-degrees, degrees)))) + SIDE / 2 * (1 + 1j)
    return [(corner.real, corner.imag) for corner in turned.tolist()]


def cut(pixels, corners):
    outline = outline_of(corners, SIDE, SIDE)
    return straighten(pixels, outline, *straight_size(outline))


@given(modules())
def test_every_order_of_clicks_gives_the_same_outline(corners):
    assert len({tuple(outline_of(order, SIDE, SIDE)) for order in itertools.permutations(corners)}) == 1


def test_a_module_at_exactly_45_degrees_has_one_outline_too():
    diamond = [(50, 10), (90, 50), (50, 90), (10, 50)]
    assert len({tuple(outline_of(order, SIDE, SIDE)) for order in itertools.permutations(diamond)}) == 1


@given(modules(degrees=44.5, skew=0).flatmap(lambda corners: st.tuples(st.just(corners), st.permutations(corners))))
def test_a_module_that_leans_less_than_45_degrees_keeps_its_top_left_corner(drawn):
    corners, clicks = drawn
    np.testing.assert_allclose(outline_of(clicks, SIDE, SIDE), corners, atol=0.006)


@given(modules().flatmap(st.permutations))
def test_a_module_is_never_mirrored_and_never_on_its_head(clicks):
    y, x = np.divmod(cut(NUMBERED, clicks), SIDE)
    place = x + 1j * y
    rows, columns = (place[:, -1] - place[:, 0]).mean(), (place[-1] - place[0]).mean()
    assert (rows.conjugate() * columns).imag > 0
    assert min(rows.real / abs(rows), columns.imag / abs(columns)) > 0.5


@given(modules(skew=0.45))
def test_straightening_keeps_every_pixel_inside_and_takes_none_from_afar(corners):
    contour = np.array(outline_of(corners, SIDE, SIDE), np.float32)
    inside = np.zeros((SIDE, SIDE), np.uint8)
    cv2.fillConvexPoly(inside, contour.astype(np.int32), 1)
    near = np.argwhere(cv2.dilate(inside, np.ones((5, 5), np.uint8))).tolist()
    depth = {y * SIDE + x: cv2.pointPolygonTest(contour, (x + 0.5, y + 0.5), True) for y, x in near}
    taken = set(cut(NUMBERED, corners).ravel().tolist())
    assert {n for n in depth if depth[n] > 0.001} <= taken <= {n for n in depth if depth[n] > -0.71}


def test_an_upright_rectangle_is_a_plain_crop():
    np.testing.assert_array_equal(cut(NUMBERED, box(3, 7, 27, 47)), NUMBERED[7:47, 3:27])
    np.testing.assert_array_equal(cut(NUMBERED, box(3.5, 7.5, 27.5, 47.5)), NUMBERED[8:48, 4:28])


def test_perspective_is_undone():
    corners = [(50, 20), (110, 25), (150, 140), (10, 130)]
    stripes = np.repeat(np.arange(4, dtype=np.float32), 100)[:, None] * np.ones(400, np.float32)
    view = cv2.getPerspectiveTransform(np.float32(box(0, 0, 400, 400)), np.float32(corners) - 0.5)
    frame = cv2.warpPerspective(stripes, view, (SIDE, SIDE), flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
    module = cut(frame, corners)
    np.testing.assert_allclose(np.bincount(module.astype(int).ravel()) / module.size, 0.25, atol=0.01)


def test_a_corner_just_outside_is_moved_onto_the_edge():
    assert outline_of(box(-1.5, -0.2, 20, SIDE + 2), SIDE, SIDE) == box(0, 0, 20, SIDE)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        (box(0, 0, 20, 20)[:3], "four corners"),
        ([*box(0, 0, 20, 20), (30, 10)], "four corners"),
        (box(0, 0, math.nan, 20), "not a finite number"),
        (box(0, 0, math.inf, 20), "not a finite number"),
        (box(0, None, 20, 20), "not a pair of numbers"),
        ([(1, 2, 3)] * 4, "not a pair of numbers"),
        ([(0, 0), (60, 0), (20, 20), (0, 60)], "not convex"),
        ([(0, 0), (60, 0), (30, 30), (0, 60)], "not convex"),
        ([(0, 0), (60, 0), (30.2, 30.2), (0, 60)], "nearly a triangle"),
        (box(10, 10, 13, 80), "too small"),
        ([(5, 5)] * 4, "too small"),
        ([(0, 0), (20, 20), (40, 40), (60, 60)], "too small"),
        (box(100, 100, SIDE + 20, 150), "outside the frame"),
    ],
)
def test_clicks_that_are_no_module_are_refused(corners, cause):
    with pytest.raises(PvlabelError, match=cause):
        outline_of(corners, SIDE, SIDE)


def test_an_outline_around_a_whole_mosaic_is_refused():
    with pytest.raises(PvlabelError, match="too large"):
        outline_of(box(0, 0, 5000, 5000), 5000, 5000)


@pytest.mark.parametrize(
    ("other", "share"),
    [(box(0, 0, 20, 20), 1), (box(5, 5, 10, 10), 1), (box(15, 0, 35, 20), 0.25), (box(20, 0, 40, 20), 0)],
)
def test_overlap_is_a_share_of_the_smaller_outline(other, share):
    assert overlap(box(0, 0, 20, 20), other) == overlap(other, box(0, 0, 20, 20)) == pytest.approx(share)
