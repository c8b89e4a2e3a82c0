import numpy as np
import pytest

from pvlabel.errors import PvlabelError
from pvlabel.plant.alignment import applied, fitted, residuals_px
from tests.plant.mosaics import added, grid, north_up, plant_c, write

POINTS = [(20.0, 20.0), (190.0, 20.0), (190.0, 90.0), (20.0, 90.0)]


def truly(point):
    return 2 * point[0] + 30, 2 * point[1] + 10


@pytest.fixture
def key(workspace, tmp_path):
    """The visible mosaic's coordinates are off by 15 thermal pixels, and its fourth module is green."""
    colours = np.random.default_rng(0).normal(150, 4, (3, 400, 520)).astype("u1")
    for number, module in enumerate(grid()):
        x, y = map(int, truly(module.corners[0]))
        colours[:, y : y + 72, x : x + 40] = np.reshape((20, 110, 30) if number == 3 else (20, 30, 70), (3, 1, 1))
    key = added(workspace, write(tmp_path / "plant.tif", plant_c()))
    path = write(tmp_path / "rgb.tif", colours, transform=north_up(500_000, 4_600_000, 0.025, 0.025))
    assert workspace.plant.visible.attach(key, path, "lead").pairs == []
    return key


def test_aligning_pairs_the_modules_and_shows_each_ones_own_picture(workspace, key):
    visible = workspace.plant.visible.align(key, [(point, truly(point)) for point in POINTS], "lead")
    assert visible.paired == 16 and max(visible.residuals_px) < 1e-6
    for number, module in enumerate(workspace.plant.modules([key])):
        crop = workspace.plant.visible.crop(module.id, 88)
        inside = crop[12:-12, 12:-12].reshape(-1, 3)
        assert np.abs(inside - np.array((20, 110, 30) if number == 3 else (20, 30, 70))).max() <= 1
    laid = workspace.plant.visible.view(key, 0, 0, 260, 200, aligned=True)
    assert (laid[20:56, 86:106] == (20, 110, 30)).all() and laid[19, 90, 0] > 100


def test_one_careless_point_has_the_largest_residual():
    rng = np.random.default_rng(3)
    for _ in range(30):
        affine = np.array([[2, 0, 0], [0, 2, 0]]) + rng.normal(0, (0.2, 0.2, 50), (2, 3))
        points = np.array([(x, y) for x in (0, 400, 800) for y in (0, 300, 600)]) + rng.normal(0, 20, (9, 2))
        there = applied(affine, points)
        assert fitted(list(zip(points, there, strict=True))) == pytest.approx(affine)
        there[wrong := rng.integers(9)] += 30
        pairs = list(zip(points, there, strict=True))
        assert np.argmax(residuals_px(fitted(pairs), pairs)) == wrong


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([(point, truly(point)) for point in POINTS[:3]], "4 or more"),
        ([((x, x / 2 + x % 3 / 3), truly((x, x / 2))) for x in (10, 50, 91, 150)], "collinear.*Spread"),
        ([(point, (5, 5)) for point in POINTS], "visible orthomosaic are collinear"),
        ([(point, truly(point)[::-1]) for point in POINTS], "mirror"),
        ([(point, (np.nan, 5)) for point in POINTS], "finite"),
    ],
)
def test_control_points_that_fix_nothing_are_refused(workspace, key, pairs, words):
    with pytest.raises(PvlabelError, match=words):
        workspace.plant.visible.align(key, pairs, "lead")
    assert workspace.plant.visible.of(key).pairs == []


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ({"transform": north_up(500_100, 4_600_000, 0.025, 0.025)}, "do not overlap. Choose"),
        ({"crs": "EPSG:32733"}, "do not overlap"),
        ({"crs": None}, "no coordinate system"),
        ({"bands": plant_c(1)}, "not a colour picture"),
    ],
)
def test_a_visible_mosaic_that_does_not_fit_is_refused(workspace, key, tmp_path, profile, words):
    path = write(tmp_path / "other.tif", **({"bands": np.ones((3, 50, 50), "u1")} | profile))
    with pytest.raises(PvlabelError, match=words):
        workspace.plant.visible.attach(key, path, "lead")
    assert workspace.plant.visible.of(key).file == "rgb.tif"
