"""Properties of the mask edits, which run in the browser, against NumPy and OpenCV."""

import json

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from pvlabel.labelling.masks import empty_mask, from_runs, to_runs
from pvlabel.ui.routes import COMPONENTS

MASKS = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=24), elements=st.integers(0, 2))
POINTS = st.lists(st.tuples(st.floats(-20, 44), st.floats(-20, 44)), min_size=1, max_size=6)
STROKES = st.fixed_dictionaries(
    {"value": st.integers(0, 2), "points": POINTS, "width_px": st.none() | st.floats(1.5, 12)}
)
LOAD = """async () => {
  const names = ["runs", "strokes", "regions", "healthy", "drawing"];
  for (const name of names) Object.assign(window, await import(`/${name}.js`));
}"""


@pytest.fixture(scope="module")
def page(chromium):
    def answer(route):
        name = route.request.url.rpartition("/")[2]
        route.fulfill(path=COMPONENTS / name) if name else route.fulfill(body="", content_type="text/html")

    with chromium.new_context() as context:
        context.route("**/*", answer)
        opened = context.new_page()
        opened.goto("http://127.0.0.1/")
        opened.evaluate(LOAD)
        yield opened


def painted(page, mask, *strokes):
    script = "([runs, width, all]) => toRuns(all.reduce((mask, one) => paintStroke(mask, width, one), fromRuns(runs)))"
    listed = [stroke | {"points": [list(point) for point in stroke["points"]]} for stroke in strokes]
    return from_runs(page.evaluate(script, [to_runs(mask), mask.shape[1], listed]), *mask.shape)


@given(MASKS, STROKES)
def test_a_stroke_paints_its_value_where_it_goes_whatever_was_there(page, mask, stroke):
    reach = painted(page, np.zeros_like(mask), stroke | {"value": 1}) == 1
    np.testing.assert_array_equal(painted(page, mask, stroke), np.where(reach, stroke["value"], mask))


@given(st.floats(0, 23.999), st.floats(0, 15.999))
def test_a_click_with_the_narrowest_brush_paints_the_pixel_under_it(page, x, y):
    assert painted(page, empty_mask(16, 24), {"value": 1, "points": [(x, y)], "width_px": 1.5})[int(y), int(x)] == 1


@given(st.lists(st.tuples(st.integers(-8, 30), st.integers(-8, 30)), min_size=3, max_size=3))
def test_a_triangle_takes_the_pixels_whose_centres_it_covers(page, corners):
    mask = painted(page, empty_mask(20, 24), {"value": 2, "points": corners, "width_px": None})
    outline = np.float32(corners)
    depth = np.array([[cv2.pointPolygonTest(outline, (x + 0.5, y + 0.5), True) for x in range(24)] for y in range(20)])
    assert (mask[depth > 1e-4] == 2).all()
    assert not mask[depth < -1e-4].any()


@given(MASKS)
def test_the_regions_are_the_connected_parts_of_each_class(page, mask):
    script = """([runs, rows, columns]) => {
      const card = { rows, columns, width: columns, height: rows, step: 1, pixels: new Float32Array(rows * columns) };
      return measureRegions(card, fromRuns(runs), Infinity).regions.map(({ value, area }) => [value, area]);
    }"""
    wanted = [
        [value, area]
        for value in (1, 2)
        for area in cv2.connectedComponentsWithStats(np.uint8(mask == value))[2][1:, cv2.CC_STAT_AREA].tolist()
    ]
    assert sorted(page.evaluate(script, [to_runs(mask), *mask.shape])) == sorted(wanted)


@given(MASKS, st.lists(STROKES | st.sampled_from(["undo", "redo"]), max_size=8))
def test_undo_and_redo_keep_the_mask_and_its_draft_equal_to_the_strokes_that_stand(page, mask, steps):
    script = """([base, width, steps]) => {
      let draft = { base, strokes: [] };
      const drawing = new Drawing({ width, drawing: draft }, { add: (event) => (draft = event) });
      for (const step of JSON.parse(steps)) typeof step === "string" ? drawing[step]() : drawing.add(step);
      const reloaded = new Drawing({ width, drawing: JSON.parse(JSON.stringify(draft)) });
      return [toRuns(drawing.mask), toRuns(reloaded.mask)];
    }"""
    standing, undone = [], []
    for step in steps:
        source, target = (standing, undone) if step == "undo" else (undone, standing)
        if isinstance(step, dict):
            standing, undone = [*standing, step], []
        elif source:
            target.append(source.pop())
    wanted = to_runs(painted(page, mask, *standing))
    assert page.evaluate(script, [to_runs(mask), mask.shape[1], json.dumps(steps)]) == [wanted, wanted]


@pytest.mark.parametrize("warm_columns", [0, 18, 36])
def test_the_healthy_part_is_neither_the_cold_rim_nor_bypassed_substrings(page, warm_columns):
    frame = np.full((100, 62), 33.0)
    frame[4:-4, 4:-4] = np.random.default_rng(0).normal(41, 0.3, (92, 54))
    frame[4:-4, 4 : 4 + warm_columns] += 4
    script = """(values) => {
      const card = { rows: 100, columns: 62, width: 62, height: 100, step: 1, pixels: Float32Array.from(values) };
      return healthyAt(card, null, 0).value;
    }"""
    assert page.evaluate(script, frame.ravel().tolist()) == pytest.approx(41, abs=0.1)
