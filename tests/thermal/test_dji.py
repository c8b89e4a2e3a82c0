import csv
import json
import os
import struct
from datetime import datetime

import numpy as np
import pytest

from pvlabel import PvlabelError, read_frame
from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.dji_converter import Converter, find_converter
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.readers import dji
from pvlabel.thermal.reading import reader_for
from tests.samples import exif
from tests.thermal.builders import dji_counts, dji_jpeg, fake_converter, jpeg_with, scene_c, segment

PROGRAMS = ["dji-thermal-cli", "dji_irp"]
REFUSED, CRASHES, HANGS = (dji_jpeg(np.full((24, 32), first)) for first in range(3))
GOOD = dji_jpeg(dji_counts())


def read(data):
    assert reader_for(data).name == "dji"
    return dji.read(data, AS_STATED)


def calls(program):
    return [json.loads(line) for line in program.with_name(program.name + ".calls").read_text().splitlines()]


@pytest.fixture(scope="module")
def real_converter():
    if not (path := os.environ.get("PVLABEL_TEST_DJI")):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs dji-thermal-cli: set PVLABEL_TEST_DJI to what .ci/install-dji-converter prints")
    return find_converter(path)


@pytest.fixture(scope="module")
def expected(real_data):
    table = csv.DictReader((real_data / "expected-temperatures.csv").read_text().splitlines())
    rows = [row for row in table if row["container"] == "dji"]
    assert rows
    return rows


@pytest.mark.parametrize("like_xt_s", [False, True])
def test_counts_come_at_the_sensors_size_not_the_pictures(like_xt_s):
    counts = dji_counts(shape=(512, 640))
    frame = read(dji_jpeg(counts, picture_size=(1280, 1024), like_xt_s=like_xt_s))
    assert (frame.unit, frame.capture.camera) == ("counts", "DJI M3T")
    assert "install dji-thermal-cli" in frame.note
    np.testing.assert_array_equal(frame.pixels, counts)
    np.testing.assert_array_equal(frame.raw, counts)


def test_exif_turns_the_counts_and_says_when_and_where():
    frame = read(dji_jpeg(dji_counts(), exif=exif("2024:06:01 12:30:05", lat=3.5, orientation=6)))
    np.testing.assert_array_equal(frame.pixels, np.rot90(dji_counts(), -1))
    assert frame.capture == Capture("Cam", datetime(2024, 6, 1, 12, 30, 5), 3.5, -76.5)


def test_a_photo_with_other_data_in_those_segments_is_a_picture():
    assert reader_for(jpeg_with([segment(0xE3, bytes(5000)), segment(0xE4, bytes(99))])).name == "picture"


def test_counts_that_do_not_fill_the_sensor_are_refused():
    with pytest.raises(BadFile, match="damaged or cut short"):
        read(dji_jpeg(dji_counts()[:-1], picture_size=(32, 24)))


def test_the_settings_come_first_then_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_converter(None) is None
    sdk = fake_converter(tmp_path, "dji_irp")
    assert find_converter(None).path == sdk
    cli = fake_converter(tmp_path)
    assert [find_converter(named).path for named in (None, "", "dji_irp", str(sdk))] == [cli, cli, sdk, sdk]
    with pytest.raises(PvlabelError, match=r"dji_converter in pvlabel\.toml is 'nowhere'"):
        find_converter("nowhere")


@pytest.mark.parametrize("name", PROGRAMS)
def test_temperatures_come_back_in_order_and_turned_like_the_counts(tmp_path, name):
    program = fake_converter(tmp_path / "odd $name; é", name)
    turned = dji_jpeg(dji_counts(1), exif=exif(orientation=6))
    first, second = Converter(program).convert([GOOD, turned], AS_STATED)
    np.testing.assert_allclose(first, scene_c(), atol=1e-4)
    np.testing.assert_allclose(second, np.rot90(scene_c(1), -1), atol=1e-4)
    assert len(calls(program)) == (2 if name == "dji_irp" else 1)
    assert ("embedded" in calls(program)[0]) == (name == "dji-thermal-cli")


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("dji-thermal-cli", "--reflected-temp -5 --ambient-temp 30"),
        ("dji_irp", "--reflection -5 --ambient 30"),
        ("dji_irp-old", "--reflection -5"),
    ],
)
def test_corrections_reach_the_program(tmp_path, name, flags):
    program = fake_converter(tmp_path, name)
    (values,) = Converter(program).convert([GOOD], Calibration(0.5, 12.5, -5, 30, 40, scale=3))
    assert values[2, 3] == 120
    line = " ".join(calls(program)[0])
    assert line.endswith(f"--emissivity 0.5 --distance 12.5 --humidity 40 {flags}")
    assert "embedded" not in line


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_bad_file_does_not_spoil_the_batch(tmp_path, name):
    *bad, good = Converter(fake_converter(tmp_path, name)).convert([b"junk", REFUSED, CRASHES, GOOD], AS_STATED)
    for error, cause in zip(bad, ["damaged", "(no calibration)", "(fatal error)"], strict=True):
        assert isinstance(error, BadFile)
        assert cause in str(error)
    assert good[2, 3] == 60


def test_a_program_that_hangs_is_stopped(tmp_path):
    converter = Converter(fake_converter(tmp_path), start_timeout_s=0.5, file_timeout_s=0)
    assert "did not finish in time" in str(converter.convert([HANGS], AS_STATED)[0])


def test_a_program_that_cannot_start_costs_only_the_temperatures(tmp_path):
    assert "could not be started" in str(Converter(tmp_path / "gone").convert([GOOD], AS_STATED)[0])
    assert Converter(tmp_path / "gone").convert([], AS_STATED) == []


def test_real_files_read_as_counts_with_their_position(real_data, expected):
    for row in expected:
        frame = read_frame(real_data / row["file"])
        assert (frame.unit, frame.width, frame.height) == ("counts", int(row["width"]), int(row["height"]))
        place = [float(row[key]) if row[key] else None for key in ("lat", "lon")]
        assert [frame.capture.lat, frame.capture.lon] == pytest.approx(place, abs=1e-6)


def test_the_real_converter_gives_the_expected_temperatures(real_converter, real_data, expected):
    files = [(real_data / row["file"]).read_bytes() for row in expected]
    uncalibrated, *results = real_converter.convert([GOOD, *files], AS_STATED)
    assert isinstance(uncalibrated, BadFile)
    for row, data, values in zip(expected, files, results, strict=True):
        found = [values.min(), values.mean(), values.max()]
        assert found == pytest.approx([float(row[key]) for key in ("min_c", "mean_c", "max_c")], abs=0.06)
        assert np.corrcoef(values.ravel(), read(data).pixels.ravel())[0, 1] > 0.9


def test_the_real_converter_takes_corrections_and_turned_files(real_converter, real_data):
    tag = struct.pack("<HHI", 274, 3, 1)
    turned = (real_data / "cameras/DJI_M30T.JPG").read_bytes().replace(tag + b"\1", tag + b"\6", 1)
    (values,) = real_converter.convert([turned], Calibration(0.8, 5, -5, 25, 40))
    assert values.shape == (640, 512)
    assert values.mean() > 17  # 15.3 °C as the file states it.
    assert np.corrcoef(values.ravel(), read(turned).pixels.ravel())[0, 1] > 0.99
    assert "outside [1, 25]" in str(real_converter.convert([turned], Calibration(distance_m=60))[0])
