import io

import numpy as np
import pytest
import tifffile

from pvlabel.plant.finding.found import NothingFound, Tuning
from pvlabel.plant.finding.in_mosaics import find_modules, propose
from pvlabel.plant.finding.mosaic import bands, tiling
from pvlabel.plant.outlines import box_of
from pvlabel.plant.windows import InMemory
from pvlabel.synthetic.plant import generate_plant
from pvlabel.synthetic.plant_faces import HEALTHY
from pvlabel.synthetic.plant_pasted import Pasting, paste_plant
from pvlabel.synthetic.plant_scoring import score
from pvlabel.thermal.mosaic import Mosaic
from pvlabel.thermal.straightening import sides
from tests.plant.mosaics import box, grid, plant_c, write


def box_round(planted, slack=0.0):
    x, y, width, height = box_of(next(m for m in planted[3:] if m.class_name == HEALTHY).corners)
    return box(x - slack * width, y, (1 + 1.3 * slack) * width, (1 + slack) * height)


def assert_all_found(planted, found):
    result = score(planted, [module.corners for module in found])
    assert (result.missed, result.false) == ([], [])


def test_the_score_counts_a_shifted_outline_and_a_double_as_false():
    planted = grid(1, 3)
    result = score(planted, [planted[0].corners, box(21, 20), box(48, 20), box(64, 24)])
    assert (result.missed, len(result.false), result.offsets) == ([planted[1]], 2, [0, 0.2])


def test_turned_blocks_are_found_across_windows_and_numbered_as_planted(tmp_path, monkeypatch):
    monkeypatch.setattr(tiling, "WINDOW_PX", 400)
    monkeypatch.setattr(tiling, "_MOST_KEPT", 2)
    planted = generate_plant(path := tmp_path / "synthetic.tif", 160, 1, angles_deg=(0, -27))
    with Mosaic(path) as mosaic:
        found = find_modules(mosaic, [box_round(planted)])
    assert any(module.very_hot for module in planted)
    assert_all_found(planted, found)
    centres = np.mean([module.corners for module in found], axis=1)
    twins = [found[np.linalg.norm(centres - np.mean(m.corners, axis=0), axis=1).argmin()] for m in planted]
    assert [(m.row, m.column) for m in twins] == [(m.row, m.column) for m in planted]
    pairs = {(m.table, twin.table) for m, twin in zip(planted, twins, strict=True)}
    assert len(pairs) == len({m.table for m in planted}) == len({m.table for m in found})


@pytest.mark.parametrize(
    ("how", "slack"),
    [
        pytest.param(Pasting((72, 120), 0, warmer_k=-10), 0.2, id="large, cool, touching and drawn sloppily"),
        pytest.param(Pasting(warmer_k=0, angle_deg=33, turn_deg=8), 0, id="as warm as the ground, in an upright box"),
        pytest.param(Pasting((12, 7), 1, rows=(1,)), 0, id="tiny, in single rows, in landscape"),
    ],
)
def test_plants_of_other_kinds_are_found(how, slack):
    pixels, planted = paste_plant(50, 1, how)
    assert_all_found(planted, find_modules(InMemory(pixels), [box_round(planted, slack)]))


def test_very_hot_corners_are_found_and_a_hole_is_left_empty():
    pixels = plant_c()
    pixels[20:56, 20:40] += 80
    pixels[58:70, 180:194] += 150
    pixels[58:94, 86:106] -= 12
    found = find_modules(InMemory(pixels), [box(42, 20)])
    expected = [module for module in grid() if (module.row, module.column) != (2, 4)]
    assert_all_found(expected, found)
    assert [(m.table, m.row, m.column) for m in found] == [(m.table, m.row, m.column) for m in expected]


def test_a_template_is_proposed_among_furrows_and_has_the_size_of_a_module():
    pixels = np.tile(30 + np.sin(np.arange(1300, dtype=np.float32) / 2), (200, 1))
    pixels[:, :260] = plant_c()
    outline = propose(InMemory(pixels))
    assert not score(grid(), [outline]).false
    assert sides(outline)[:2] == pytest.approx([20, 36], abs=1.5)


def test_several_templates_find_each_kind_once():
    large = np.kron(plant_c(1)[:110], np.ones((2, 2), np.float32))
    pixels = np.vstack([np.pad(plant_c(), ((0, 0), (0, 260)), constant_values=np.nan), large])
    found = find_modules(InMemory(pixels), [box(42, 20), box(84, 240, 40, 72), box(64, 58)])
    assert [(m.table, round(sides(m.corners)[0])) for m in found] == 16 * [(1, 20)] + 16 * [(2, 40)]


@pytest.mark.parametrize("ground", [None, 30, np.nan], ids=["noise", "flat", "no data"])
def test_a_template_beside_the_modules_matches_nothing(ground):
    pixels = plant_c()
    if ground is not None:
        pixels[110:] = ground
    with pytest.raises(NothingFound, match=r"x 110, y 158 matches nothing.*Draw"):
        find_modules(InMemory(pixels), [box(100, 140)])


@pytest.mark.parametrize("tuning", [Tuning(cap=20), Tuning(least_match=1)])
def test_settings_that_leave_no_match_are_named_in_the_remedy(tuning):
    with pytest.raises(NothingFound, match=r"matches nothing\. Draw.*least match.*cap"):
        find_modules(InMemory(plant_c()), [box(42, 20)], tuning)


def test_nothing_is_proposed_where_there_is_no_data():
    with pytest.raises(NothingFound, match="--template"):
        propose(InMemory(np.full((60, 60), np.nan, np.float32)))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_each_cut_modules_tiff_holds_its_own_pixels(tmp_path, dtype):
    pixels = (5 * plant_c()).astype(dtype)
    with Mosaic(write(tmp_path / "plant.tif", pixels)) as mosaic:
        for x in (20, 42):
            assert np.array_equal(tifffile.imread(io.BytesIO(mosaic.cut(box(x, 20))[1])), pixels[20:56, x : x + 20])


@pytest.mark.parametrize("step", [1, 3])
def test_a_file_in_wide_strips_gives_the_same_windows_through_bands(tmp_path, monkeypatch, step):
    monkeypatch.setattr(bands, "_MOST_BYTES", 10**6)
    pixels = np.tile(plant_c(), 16)
    with Mosaic(write(tmp_path / "strips.tif", pixels)) as mosaic:
        assert mosaic.in_wide_strips
        banded = bands.Banded(mosaic)
        for window in ((-30, -9, 100, 230), (4101, 63, 91, 70), (4, 5, 60, 60), (-90, 0, 30, 30), (4200, 300, 9, 9)):
            np.testing.assert_allclose(banded.read(*window, step), InMemory(pixels).read(*window, step), rtol=1e-6)
