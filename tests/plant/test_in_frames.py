import json
from pathlib import Path

import numpy as np
import pytest

from pvlabel import read_frame
from pvlabel.cli import main
from pvlabel.plant.finding.found import NothingFound, Tuning
from pvlabel.plant.finding.frame.quads import regular
from pvlabel.plant.finding.frame.tables import evened
from pvlabel.plant.finding.in_frames import find_modules, pattern_of, propose
from tests.plant.frames import view
from tests.plant.mosaics import box

LABELS = Path(__file__).parents[2] / "benchmarks" / "frame_model_labels.json"
ONE_TABLE = [(-77, -37, 2, 7)]


@pytest.fixture(scope="module")
def nadir():
    return view()


@pytest.fixture(scope="module")
def pattern(nadir):
    return pattern_of(nadir.pixels, nadir.box(9))


def assert_all_found(seen, found, within_px=3.5):
    """An outer side may be the rim of the table, 2 pixels beyond the glass."""
    assert len(found) == len(seen.corners)
    assert seen.errors_px(found).max() < within_px


@pytest.mark.parametrize(
    "camera",
    [
        {"tilt": 0.35, "barrel": 0.1, "zoom": 0.9},
        {"degrees": 90, "tables": ONE_TABLE},
        {"degrees": 33, "tilt": 0.2, "tables": ONE_TABLE},
        {"zoom": 0.6},
        {"zoom": 1.5, "tables": ONE_TABLE},
        {"ground_c": 42},
        {"ground_c": 48},
    ],
    ids=str,
)
def test_one_template_serves_other_tilts_lenses_headings_heights_and_grounds(pattern, camera):
    seen = view(**camera, seed=1)
    assert_all_found(seen, find_modules(seen.pixels, [pattern]))


def test_the_unit_does_not_matter(nadir, pattern):
    assert_all_found(nadir, find_modules(nadir.pixels * 64 + 17_000, [pattern]))


@pytest.mark.parametrize("moves", [(-3, -5, 3, 5), (6, 8, 6, 8), (0, 0, 22, 0), (0, 0, 0, -18)])
def test_a_sloppy_box_gives_the_module_s_own_size(nadir, moves):
    left, top, right, bottom = nadir.corners[9, ::2].ravel() + moves
    sloppy = pattern_of(nadir.pixels, box(left, top, right - left, bottom - top))
    assert sloppy.size_px == pytest.approx((20, 36), abs=2)


@pytest.mark.parametrize(("sign", "ground_c"), [(1, 48), (-1, 32)], ids=["hot ground", "black is hot"])
def test_a_template_is_proposed(sign, ground_c):
    seen = view(ONE_TABLE, degrees=-25, ground_c=ground_c)
    pixels = sign * seen.pixels
    assert_all_found(seen, find_modules(pixels, [pattern_of(pixels, propose(pixels))]))


def test_a_half_cut_module_is_proposed_whole():
    seen = view(ONE_TABLE, faults=[(n, np.pad([[-2]], ((9, 9), (0, 0)))) for n in range(14)])
    assert np.ptp(propose(seen.pixels[45:150, 35:220]), axis=0) == pytest.approx((20, 36), abs=3)


def test_an_upright_box_serves_for_a_turned_module():
    seen = view(ONE_TABLE, degrees=40)
    assert pattern_of(seen.pixels, seen.box(3)).size_px == pytest.approx((20, 36), abs=2)


def test_faulty_modules_are_found_in_the_middle_and_in_the_corners(pattern):
    cell, patchwork = np.pad([[60]], ((0, 9), (0, 5))), 12 * np.random.default_rng(0).integers(0, 2, (10, 6))
    seen = view(faults=[(0, 40), (3, [[8, 0, 0]]), (9, cell), (11, patchwork), (17, -4), (27, patchwork)])
    assert_all_found(seen, find_modules(seen.pixels, [pattern]), within_px=4)


def test_rows_run_along_a_table_and_each_module_is_given_once(nadir, pattern):
    found = find_modules(nadir.pixels, [pattern, pattern])
    assert [(m.table, m.row, m.column) for m in found] == [(t + 1, r + 1, c + 1) for t, r, c in np.ndindex(2, 2, 7)]
    assert np.abs([m.corners for m in found] - nadir.corners).max() < 1.5


def test_two_modules_side_by_side_are_one_table_and_enough_to_propose_in_a_close_up():
    seen = view([(-21, -18, 1, 2)], zoom=4, tilt=0.15)
    found = find_modules(seen.pixels, [pattern_of(seen.pixels, propose(seen.pixels))])
    assert [(m.table, m.row, m.column) for m in found] == [(1, 1, 1), (1, 1, 2)]
    assert_all_found(seen, found, within_px=5)


def test_halves_of_modules_at_the_edge_of_the_frame_or_its_data_are_left_out(nadir, pattern):
    pixels = nadir.pixels[:, :194].copy()
    pixels[:26] = np.nan
    found = find_modules(pixels, [pattern])
    assert len(found) == 3 * 6 and nadir.errors_px(found).max() < 2


def test_stumps_of_modules_that_a_line_of_cells_closes_are_left_out(pattern):
    line = np.pad([[-4], [-4]], ((22, 12), (0, 0)))
    seen = view([(-77, -114, 1, 7), *ONE_TABLE], faults=[(n, line) for n in range(7)])
    assert len(find_modules(seen.pixels, [pattern])) == 14


def test_an_empty_place_in_a_table_stays_empty(pattern):
    seen = view([(-77, -37, 1, 3), (11, -37, 1, 3), (-77, 1, 1, 7)])
    assert_all_found(seen, find_modules(seen.pixels, [pattern]))


def test_a_lone_rectangle_is_a_module_only_where_its_table_may_go_on(pattern):
    assert find_modules(view([(40, -18, 1, 1)]).pixels, [pattern]) == []
    assert len(find_modules(view([(96, -18, 1, 3)]).pixels, [pattern])) == 1


def test_a_lone_module_is_found_under_its_own_template():
    seen = view([(40, -18, 1, 1)])
    assert_all_found(seen, find_modules(seen.pixels, [pattern_of(seen.pixels, seen.box(0))]))


def test_evening_out_a_ragged_row_folds_no_outline():
    random = np.random.default_rng(0)
    for _ in range(20):
        quads = np.array([box(22 * n, 0) for n in range(7)]) + random.normal(0, 12, (7, 1, 2))
        quads = np.array([np.roll(quad, random.integers(4), axis=0) for quad in quads])
        assert regular(evened({(n, 0): n for n in range(7)}, quads)).all()


def test_the_cap_and_the_least_match_are_obeyed(nadir, pattern):
    assert find_modules(nadir.pixels, [pattern], Tuning(cap=20)) == []
    assert find_modules(nadir.pixels + np.random.default_rng(0).normal(0, 1, (192, 256)), [pattern], Tuning(1)) == []


@pytest.mark.parametrize(
    "pixels",
    [view([]).pixels, np.zeros((90, 90)), np.full((90, 90), np.nan), np.ones((1, 1)), np.eye(3, 400)],
    ids=["ground", "flat", "no data", "one pixel", "a strip"],
)
def test_a_frame_without_modules_gives_none_and_no_template(pattern, pixels):
    pixels = pixels.astype(np.float32)
    assert find_modules(pixels, [pattern]) == []
    with pytest.raises(NothingFound, match="Draw a box"):
        propose(pixels)


@pytest.mark.parametrize(
    ("outline", "cause"),
    [(box(10, 70), "matches nothing"), (box(73, 8, 64, 74), "matches nothing"), (box(60, 20, 4, 4), "too small")],
    ids=["ground", "six modules", "a cell"],
)
def test_a_box_round_no_module_is_refused_with_the_remedy(nadir, outline, cause):
    with pytest.raises(NothingFound, match=f"{cause}.*Draw the box"):
        pattern_of(nadir.pixels, outline)


def test_detect_takes_one_template_through_a_flight(nadir, tmp_path, capsys):
    (flight := tmp_path / "flight").mkdir()
    for name, seen in {"a": nadir, "b": view([]), "c": view(ONE_TABLE, degrees=15)}.items():
        np.save(flight / f"{name}.npy", seen.pixels)
    options = ["--output", str(output := tmp_path / "out.geojson"), "--workspace", str(tmp_path / "workspace")]
    assert main(["detect", str(flight), "--template", "94,45,22,38", *options]) == 0
    found = [feature["properties"] for feature in json.loads(output.read_text())["features"]]
    assert [module["file"] for module in found] == ["a.npy"] * 28 + ["c.npy"] * 14
    assert found[0]["box"] == pytest.approx([51, 8, 20, 36], abs=2)
    assert "b.npy: no module was found" in capsys.readouterr().err


def test_a_box_round_half_a_real_module_is_not_fitted_to_the_sensor_s_stripes(real_data):
    pixels = read_frame(real_data / "plant-frames/xt2/DJI_0002_R.JPG").pixels
    assert pattern_of(pixels, box(151, 185, 30, 34)).size_px == pytest.approx((33, 61), abs=3)


@pytest.mark.parametrize(
    ("drawn_on", "name", "least"),
    [
        ("xt2/DJI_0002_R.JPG", "xt2/DJI_0006_R.JPG", 0.98),
        ("m3t/DJI_20250711124100_0127_T_Waypoint128.JPG", "m3t/DJI_20250829140924_0508_T.JPG", 0.9),
    ],
    ids=["nadir", "oblique"],
)
def test_real_frames_agree_with_their_model_labelled_centres(real_data, drawn_on, name, least):
    labels, folder = json.loads(LABELS.read_text())["frames"], real_data / "plant-frames"
    template = pattern_of(read_frame(folder / drawn_on).pixels, box(*labels[drawn_on]["boxes"][0]))
    centres = np.mean([m.corners for m in find_modules(read_frame(folder / name).pixels, [template])], axis=1)
    near = np.linalg.norm(centres[:, None] - (labels[name]["whole"] + labels[name]["nearly_whole"]), axis=2) < 8
    assert near.any(axis=0)[: len(labels[name]["whole"])].mean() >= least
    assert near.any(axis=1).all()
