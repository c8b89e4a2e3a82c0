import csv
from datetime import datetime

import numpy as np
import pytest
from PIL import Image, ImageOps

from pvlabel import read_frame
from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.readers import flir
from pvlabel.thermal.reading import reader_for
from tests.samples import exif
from tests.thermal.builders import flir_jpeg, flir_raw, scene_c

RAW = flir_raw(scene_c())


def read(data, **corrections):
    assert reader_for(data).name == "flir"
    return flir.read(data, Calibration(**corrections))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("storage", ["plain", "png", "swapped-png"])
def test_every_layout_gives_the_same_temperatures(order, storage):
    frame = read(flir_jpeg(RAW, order=order, storage=storage, piece=500))
    assert (frame.unit, frame.pixels.dtype, frame.note) == ("celsius", np.float32, "")
    np.testing.assert_array_equal(frame.raw, RAW)
    np.testing.assert_allclose(frame.pixels, scene_c(), atol=0.015)


@pytest.mark.parametrize("storage", ["png", "swapped-png"])
@pytest.mark.parametrize("levels", [(3100, 3100), (0x0C20, 0x0D20)])
def test_the_byte_order_of_a_scene_without_noise_is_found(storage, levels):
    raw = np.repeat(np.array([levels] * 8, np.uint16), 8, axis=1)
    np.testing.assert_array_equal(read(flir_jpeg(raw, storage=storage)).raw, raw)


def test_a_correction_acts_as_if_the_camera_had_been_set_so():
    settings = {"emissivity": 0.85, "distance_m": 30.0, "reflected_c": -10.0, "air_c": 31.0}
    corrected = read(flir_jpeg(RAW), **settings, humidity_percent=70.0, scale=2.0)
    np.testing.assert_array_equal(corrected.pixels, read(flir_jpeg(RAW, **settings, humidity=0.7)).pixels)
    np.testing.assert_array_equal(corrected.raw, RAW)
    assert corrected.calibration == Calibration(**settings, humidity_percent=70.0)
    assert corrected.pixels[2, 3] > 68


def test_what_is_not_corrected_stays_as_the_file_states():
    frame = read(flir_jpeg(RAW, emissivity=0.95, distance_m=20, humidity=45), emissivity=0.9)
    assert frame.calibration == Calibration(0.9, 20, 20, 20, 45)


def test_a_pixel_dimmer_than_its_reflection_has_no_temperature():
    sky = scene_c()
    sky[0] = -60
    frame = read(flir_jpeg(flir_raw(sky)), emissivity=0.5)
    assert np.isnan(frame.pixels).sum(axis=1).tolist() == [32] + [0] * 23
    assert frame.note.startswith("32 of its pixels")


@pytest.mark.parametrize(
    ("corrections", "cause"),
    [
        ({"emissivity": 0.1, "reflected_c": 500}, "no pixel has a temperature"),
        ({"distance_m": 10_000, "air_c": 45, "humidity_percent": 100}, "no radiation crosses 10000 m"),
    ],
)
def test_settings_that_leave_no_temperature_are_refused(corrections, cause):
    with pytest.raises(BadFile, match=cause):
        read(flir_jpeg(RAW), **corrections)


def test_an_impossible_setting_in_the_file_is_refused_until_corrected():
    with pytest.raises(BadFile, match="emissivity is 0"):
        read(flir_jpeg(RAW, emissivity=0))
    assert read(flir_jpeg(RAW, emissivity=0), emissivity=1).pixels[2, 3] == pytest.approx(60, abs=0.015)


def test_a_camera_without_calibration_gives_counts():
    frame = read(flir_jpeg(RAW, r1=0))
    assert (frame.unit, frame.calibration) == ("counts", AS_STATED)
    np.testing.assert_array_equal(frame.pixels, RAW)


def test_an_external_window_is_mentioned():
    assert "window of transmission 0.80" in read(flir_jpeg(RAW, window=0.8)).note


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_frame_is_turned_as_a_viewer_turns_the_picture(orientation):
    shown = Image.fromarray(RAW)
    shown.getexif()[274] = orientation
    frame = read(flir_jpeg(RAW, exif=exif(orientation=orientation)))
    np.testing.assert_array_equal(frame.raw, np.asarray(ImageOps.exif_transpose(shown)))
    assert frame.pixels.argmax() == frame.raw.argmax()


def test_capture_comes_from_exif_then_xmp_then_the_records():
    own = {"position": (50.5, 8.25), "clock": (1_700_000_000, -60)}
    xmp = b'<x exif:GPSLatitude="33,30.0S" d:GpsLongtitude="+151.25" tiff:Model="XT2" xmp:CreateDate="2020-02-02"/>'
    clock = datetime(2023, 11, 14, 23, 13, 20)
    assert read(flir_jpeg(RAW, **own)).capture == Capture("FLIR Test", clock, 50.5, 8.25)
    assert read(flir_jpeg(RAW, **own, xmp=xmp)).capture == Capture("XT2", clock, -33.5, 151.25)
    tagged = flir_jpeg(RAW, **own, xmp=xmp, exif=exif("2024:06:01 12:30:05", lat=3.5))
    assert read(tagged).capture == Capture("Cam", datetime(2024, 6, 1, 12, 30, 5), 3.5, -76.5)


def test_a_file_without_sensor_data_is_a_picture():
    assert reader_for(flir_jpeg(None)).name == "picture"


@pytest.mark.parametrize(
    "data",
    [
        flir_jpeg(RAW)[:2000],
        flir_jpeg(RAW, piece=500).replace(b"FLIR\0\1\3", b"FLIX\0\1\3"),
        flir_jpeg(RAW).replace(b"\2\0\x20\0\x18\0", b"\2\0\x1f\0\x18\0"),
        flir_jpeg(RAW, storage="png").replace(b"IDATx", b"IDATy"),
    ],
    ids=["cut short", "piece lost", "wrong width", "broken png"],
)
def test_damaged_sensor_data_is_refused(data):
    with pytest.raises(BadFile, match="damaged or cut short"):
        read(data)


def test_every_pixel_in_the_cameras_range_agrees_with_flir_tools(real_data):
    photos = sorted((real_data / "flir-tools-pairs").glob("*.jpg"))
    assert photos
    for photo in photos:
        expected = np.loadtxt(photo.with_suffix(".csv"))
        in_range = expected > -39  # FLIR Tools clamps what is colder.
        np.testing.assert_allclose(read_frame(photo).pixels[in_range], expected[in_range], atol=0.01, rtol=0)


def test_real_cameras_give_the_expected_temperatures_and_positions(real_data):
    table = csv.DictReader((real_data / "expected-temperatures.csv").read_text().splitlines())
    rows = [row for row in table if row["container"] == "flir"]
    assert rows
    for row in rows:
        frame = read_frame(real_data / row["file"])
        assert (frame.width, frame.height) == (int(row["width"]), int(row["height"]))
        found = [frame.pixels.min(), frame.pixels.mean(), frame.pixels.max()]
        assert found == pytest.approx([float(row[key]) for key in ("min_c", "mean_c", "max_c")], abs=0.06)
        place = [float(row[key]) if row[key] else None for key in ("lat", "lon")]
        assert [frame.capture.lat, frame.capture.lon] == pytest.approx(place, abs=1e-6)


def test_every_zenmuse_frame_has_temperatures_position_and_time(real_data):
    photos = [path for path in (real_data / "zenmuse-xt-flights").rglob("*") if path.suffix.lower() == ".jpg"]
    assert len(photos) >= 182
    for frame in map(read_frame, photos):
        assert (frame.unit, frame.width, frame.height) == ("celsius", 336, 256)
        assert (frame.capture.lat, frame.capture.lon) == pytest.approx((3.374, -76.533), abs=0.01)
        assert frame.capture.taken_at.year in (2018, 2019)
