import numpy as np
import pytest
from sklearn.datasets import load_sample_image

from tests.samples import exif, folder_of, picture, pixels, query

LOG = "Time;Irradiance (W/m2)\n12:00:00;800\n12:01:00;860\n"


def frame(seed, time, day="01", lat=None):
    return picture(pixels(seed), exif=exif(f"2024:06:{day} {time}", lat=lat))


def photo(seed, time=None, lat=None):
    scene = np.roll(load_sample_image("china.jpg"), seed, axis=1)
    return picture(scene, "JPEG", exif=exif(time and f"2024:06:01 {time}", "Wide", lat))


@pytest.fixture
def bring(workspace, tmp_path):
    return lambda flight, files: workspace.importer.import_paths([folder_of(tmp_path / flight, files)], "lead")


def pairs(workspace):
    rows = query(workspace, "SELECT photos.file AS photo, images.file FROM photos JOIN images ON id = image_id")
    return {row["photo"]: row["file"] for row in rows}


def irradiance(workspace):
    return {row["file"]: row["irradiance_w_m2"] for row in query(workspace, "FROM images")}


def test_a_visible_twin_is_attached_to_its_frame_and_a_lone_photo_is_refused(workspace, bring):
    files = {
        "DJI_0001_T.png": frame(1, "12:00:00"),
        "DJI_0001_W.jpg": photo(1),
        "DJI_20240601120002_0002_T.png": frame(2, "12:00:02"),
        "DJI_20240601120001_0002_V.jpg": photo(2, "12:00:01"),
        "DJI_0007_R.png": frame(3, "12:00:30"),
        "DJI_0008.jpg": photo(3, "12:00:31"),
        "lunch.jpg": photo(4, "13:00:00"),
    }
    outcome = bring("card", files)
    names = list(files)
    assert pairs(workspace) == dict(zip(names[1:6:2], names[0:6:2], strict=True))
    assert (outcome.imported, outcome.photos) == (3, 3)
    [refusal] = outcome.refused
    assert "lunch.jpg" in refusal
    assert "visible-light" in refusal
    assert bring("card", files).photos == 0
    [row] = query(workspace, "FROM photos WHERE file = 'DJI_0008.jpg'")
    assert workspace.store.original_path(row["original"]).read_bytes() == files["DJI_0008.jpg"]


def test_a_photo_imported_later_finds_its_frame_by_time_and_place(workspace, bring):
    bring("thermal", {"a.png": frame(1, "12:00:00", lat=3.5)})
    outcome = bring("visible", {"here.jpg": photo(1, "12:00:01", lat=3.5), "far.jpg": photo(2, "12:00:00", lat=4.5)})
    assert (pairs(workspace), len(outcome.refused)) == ({"here.jpg": "a.png"}, 1)


def test_a_log_without_dates_takes_the_day_of_the_frames_beside_it(workspace, bring):
    files = {"one/a.png": frame(1, "12:00:30"), "one/logs/sun.csv": LOG, "one/late.png": frame(2, "17:00:00")}
    outcome = bring("card", files | {"two/b.png": frame(3, "12:00:30", day="02")})
    assert (outcome.logs, outcome.refused) == (1, [])
    assert irradiance(workspace) == {"one/a.png": pytest.approx(830), "one/late.png": None, "two/b.png": None}


def test_a_log_and_its_frames_can_come_in_either_order(workspace, bring):
    bring("before", {"a.png": frame(1, "12:00:00")})
    assert "Put the date in its name" in bring("undated", {"sun.csv": LOG}).refused[0]
    assert bring("logs", {"sun_2024-06-01.csv": LOG}).refused == []
    bring("after", {"b.png": frame(2, "12:01:00")})
    assert irradiance(workspace) == {"a.png": 800, "b.png": 860}


def test_each_flight_keeps_its_own_log(workspace, bring):
    bring("north", {"a.png": frame(1, "12:00:00"), "sun.csv": LOG})
    bring("south", {"b.png": frame(2, "12:00:00"), "sun.csv": LOG.replace("800", "500")})
    assert irradiance(workspace) == {"a.png": 800, "b.png": 500}


def test_all_zenmuse_frames_import_in_celsius_with_position_and_irradiance(workspace, real_data):
    outcome = workspace.importer.import_paths([real_data / "zenmuse-xt-flights"], "lead")
    assert (outcome.imported, outcome.logs, outcome.refused) == (182, 8, [])
    rows = query(workspace, "FROM images")
    assert all(row["unit"] == "celsius" and 3 < row["lat"] < 4 and -77 < row["lon"] < -76 for row in rows)
    assert all(100 < row["irradiance_w_m2"] < 1400 for row in rows)
    assert len({row["group_key"] for row in rows}) < 15
