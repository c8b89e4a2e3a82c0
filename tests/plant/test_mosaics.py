import csv
import json
import re
import shutil

import numpy as np
import pytest
from pyproj import CRS, Transformer
from rasterio.transform import Affine

from pvlabel.plant.features import feature_of
from pvlabel.plant.windows import InMemory
from pvlabel.store.pool import Task
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.mosaic import Mosaic
from tests.plant.mosaics import added, box, grid, north_up, plant_c, write
from tests.samples import classify

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

PLANT = plant_c()
PLANT[25, 25] = 70
HOLED = np.where(np.arange(260) < 23, np.nan, PLANT).astype(np.float32)
OPAQUE = np.isfinite(HOLED)
SAVED_AS = {
    "nan": {"bands": HOLED},
    "declared no-data": {"bands": np.nan_to_num(HOLED, nan=-99.9), "nodata": -99.9},
    "undeclared no-data": {"bands": np.nan_to_num(HOLED, nan=-10_000), "compress": "lzw", "tiled": True},
    "absolute zero, big-endian": {"bands": np.nan_to_num(HOLED, nan=-273.15), "endianness": "big"},
    "alpha": {"bands": [np.nan_to_num(HOLED), OPAQUE.astype("f4") * 255], "alpha": "yes"},
    "doubles in BigTIFF": {"bands": HOLED.astype("f8"), "bigtiff": "yes"},
    "centikelvin": {
        "bands": np.nan_to_num((HOLED + 273.15) * 100).round().astype("u2"),
        "nodata": 0,
        "scales": [0.01],
        "units": ["K"],
    },
}


@pytest.mark.parametrize("kind", SAVED_AS)
def test_a_module_has_the_mosaics_temperatures_however_it_was_saved(workspace, tmp_path, kind):
    key = added(workspace, write(tmp_path / "plant.tif", **SAVED_AS[kind]), grid()[:2])
    first = workspace.plant.modules([key])[0]
    truth = HOLED[20:56, 20:40]
    np.testing.assert_allclose(workspace.frame(workspace.image(first.id)).pixels, truth, atol=0.006)
    np.testing.assert_allclose(workspace.plant.view(key, 0, 0, 260, 200), HOLED, atol=0.006)
    figures = (first.mean, first.median, first.minimum, first.maximum, first.deviation, first.variance)
    expected = [f(truth) for f in (np.nanmean, np.nanmedian, np.nanmin, np.nanmax, np.nanstd, np.nanvar)]
    assert figures == pytest.approx(expected, abs=0.01)
    assert first.spot_delta_t_k == pytest.approx(28, abs=0.1)


def test_windows_of_a_file_and_of_an_array_agree_inside_and_outside(tmp_path):
    rng = np.random.default_rng(1)
    with Mosaic(write(tmp_path / "plant.tif", PLANT)) as mosaic:
        for _ in range(200):
            window = (
                *rng.integers(-300, 300, 2).tolist(),
                *rng.integers(1, 400, 2).tolist(),
                2 ** int(rng.integers(4)),
            )
            np.testing.assert_allclose(mosaic.read(*window), InMemory(PLANT).read(*window), atol=1e-4)
        assert mosaic.read(-4, 0, 8, 4, 4)[0, 1] == pytest.approx(PLANT[:4, :4].mean())
        assert np.isnan(mosaic.read(-4, 0, 8, 4, 4)[0, 0])


def test_a_module_is_placed_queued_and_exported_like_any_image(workspace, tmp_path):
    key = added(workspace, write(tmp_path / "plant.tif", PLANT))
    (tmp_path / "plant.tif").unlink()
    module = workspace.plant.modules([key])[9]
    lon, lat = Transformer.from_crs(32633, 4326, always_xy=True).transform(500_000 + 52 * 0.05, 4_600_000 - 76 * 0.05)
    assert (module.table, module.row, module.column, module.located) == (1, 2, 2, "orthomosaic")
    assert (module.lon, module.lat) == pytest.approx((lon, lat), abs=1e-8)
    feature = feature_of(module, workspace.plant.scene(key))
    assert (feature["properties"]["file"], feature["properties"]["box"]) == ("plant.tif", [42, 58, 20, 36])
    x, y = (np.array(feature["geometry"]["coordinates"][0]) - (lon, lat)).T
    assert x[:-1] @ y[1:] > x[1:] @ y[:-1], "the ring must run anticlockwise"
    assert len(workspace.queue.peek(Task.CLASSIFY, 50)) == 16

    classify(workspace, module.id, "Cell")
    workspace.export("csv", tmp_path / "out.csv")
    [row] = [row for row in csv.DictReader((tmp_path / "out.csv").open(encoding="utf-8-sig")) if row["class"]]
    assert (row["frame_file"], row["table"], row["row"], row["column"]) == ("plant.tif", "1", "2", "2")
    assert json.loads(row["outline"]) == [list(corner) for corner in box(42, 58)]
    assert float(row["variance"]) == pytest.approx(module.variance)


def test_counts_have_no_delta_t_until_their_scale_is_given(workspace, tmp_path):
    path = write(tmp_path / "plant.tif", ((PLANT + 273.15) / 0.04).round().astype("u2"))
    key = added(workspace, path)
    first = workspace.plant.modules([key])[0]
    assert (first.unit, first.spot_delta_t_k, first.neighbours_delta_t_k) == ("counts", None, None)
    classify(workspace, first.id, "Hot-Spot")

    workspace.plant.add_files([path], "lead", Calibration(scale=0.04, unit="kelvin"))
    first = workspace.plant.modules([key])[0]
    assert (first.unit, first.said_by, first.median) == ("celsius", "expert", pytest.approx(42, abs=0.1))
    workspace.flights.correct(tmp_path.name, Calibration(scale=0.04, offset=-263.15), "lead", reset=True)
    assert workspace.plant.modules([key])[0].median == pytest.approx(52, abs=0.1)
    assert workspace.plant.view(key, 25, 25, 1, 1)[0, 0] == pytest.approx(80, abs=0.05)


def test_a_string_that_is_offline_does_not_hide_itself(workspace, tmp_path):
    pixels = plant_c()
    pixels[:, :152] += 5
    key = added(workspace, write(tmp_path / "plant.tif", pixels))
    warm = [module.id for module in workspace.plant.modules([key]) if module.column <= 6]
    for image_id in warm:
        classify(workspace, image_id, "Offline-Module")
    deltas = [m.neighbours_delta_t_k for m in workspace.plant.modules([key]) if m.id in warm]
    assert deltas == pytest.approx([5] * 12, abs=0.1)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ({"crs": None}, "no coordinate system.*--crs"),
        ({"transform": Affine.identity()}, "no coordinates.*GeoTIFF"),
        ({"crs": "EPSG:4326"}, "cannot be right.*off the earth.*--crs"),
        ({"transform": north_up(15, 41, 5e-7, 5e-7)}, "cannot be right.*pixel would be.*--crs"),
        ({"crs": "EPSG:27700"}, "cannot be right.*outside the area"),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "local or unknown.*--crs"),
        ({"bands": np.random.default_rng(0).integers(0, 255, (3, 200, 260), "u1")}, "in colour.*attach"),
        ({"bands": np.full((200, 260), np.nan, "f4")}, "every pixel.*no-data value"),
        ({"bands": np.full((200, 260), 25, "f4"), "nodata": 25}, "every pixel.*no-data value"),
    ],
)
def test_a_mosaic_that_cannot_be_placed_is_refused_with_the_remedy(workspace, tmp_path, profile, words):
    path = write(tmp_path / "plant.tif", **({"bands": PLANT} | profile))
    scenes, outcome = workspace.plant.add_files([path], "lead")
    [refusal] = outcome.refused
    assert not scenes and not workspace.plant.scenes() and str(path) in refusal
    assert re.search(words, refusal)


def test_a_mosaic_with_data_in_one_corner_alone_is_taken(workspace, tmp_path):
    pixels = np.full((200, 260), np.nan, "f4")
    pixels[:40, :40] = 30
    scenes, outcome = workspace.plant.add_files([write(tmp_path / "plant.tif", pixels)], "lead")
    assert (len(scenes), outcome.refused) == (1, [])


def test_a_mosaic_that_was_cut_short_is_refused(workspace, tmp_path):
    path = write(tmp_path / "plant.tif", PLANT)
    path.write_bytes(path.read_bytes()[:100_000])
    assert "cut short" in workspace.plant.add_files([path], "lead")[1].refused[0]


def test_naming_the_coordinate_system_moves_the_modules_and_is_remembered(workspace, tmp_path):
    path = write(tmp_path / "plant.tif", PLANT, crs=None)
    key = added(workspace, path, crs="EPSG:32633")
    assert workspace.plant.modules([key])[0].lon == pytest.approx(15, abs=0.001)
    workspace.plant.add_files([path], "lead", crs="epsg:32634")
    [scene], _ = workspace.plant.add_files([shutil.copy(path, tmp_path / "copy.tif")], "lead")
    assert (scene.key, scene.file) == (key, "copy.tif")
    assert workspace.plant.modules([key])[0].lon == pytest.approx(21, abs=0.001)


def test_a_world_file_places_a_mosaic_even_after_it_is_gone(workspace, tmp_path):
    (folder := tmp_path / "export").mkdir()
    write(folder / "plant.tif", PLANT, crs=None, transform=None)
    (folder / "plant.tfw").write_text("0.05\n0\n0\n-0.05\n500000.025\n4599999.975\n")
    (folder / "plant.prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    key = added(workspace, folder)
    shutil.rmtree(folder)
    assert workspace.plant.to_ground(key, [(0, 0)])[0][0] == pytest.approx(15)
    assert workspace.plant.pixel_m(key) == pytest.approx(0.05, rel=0.001)
