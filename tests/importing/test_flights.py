import json
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.predicting import Request
from pvlabel.thermal.calibration import AS_STATED, Calibration
from tests.samples import folder_of, label, npy, picture, png, query
from tests.serving import eventually
from tests.thermal.builders import dji_counts, dji_jpeg, fake_converter, flir_jpeg, flir_raw, scene_c


@pytest.fixture(autouse=True)
def programs(tmp_path, monkeypatch):
    """The only folder on the PATH. It starts with no converter."""
    monkeypatch.setenv("PATH", str(tmp_path / "programs"))
    return tmp_path / "programs"


def bring(workspace, flight, files, **calibration):
    folder = folder_of(workspace.root.parent / flight, files)
    return workspace.importer.import_paths([folder], "lead", Options(calibration=Calibration(**calibration)))


def pixels_of(workspace, image_id=1):
    return workspace.frame(workspace.image(image_id)).pixels


def annotate(workspace):
    workspace.labels.record([label(1, 2)])
    drawing = workspace.drawings.open(1, "expert")
    workspace.drawings.save(replace(drawing, base=drawing.base + 1), "event", 0)
    return settled(workspace)


def settled(workspace):
    identity = "SELECT id, pixel_hash, original, split, group_key FROM images ORDER BY id"
    return [query(workspace, sql) for sql in ("FROM labels", "FROM masks", identity)]


def test_a_correction_changes_one_flights_temperatures_and_no_label(workspace):
    files = {"a.jpg": flir_jpeg(flir_raw(scene_c(1)))}
    bring(workspace, "roof", files)
    bring(workspace, "field", {"a.jpg": flir_jpeg(flir_raw(scene_c(2)))})
    before = annotate(workspace)
    workspace.flights.correct("roof", Calibration(emissivity=0.5), "lead")
    assert workspace.flights.correct("roof", Calibration(reflected_c=60.0), "lead").corrected == 1

    # A surface as warm as what it reflects reads the same at any emissivity, and a cooler one reads cooler.
    assert pixels_of(workspace)[2, 3] == pytest.approx(60, abs=0.03)
    assert pixels_of(workspace)[0, -1] < 10
    [row] = query(workspace, "FROM images WHERE id = 1")
    assert (row["minimum"], row["mean"]) == pytest.approx(
        (np.nanmin(pixels_of(workspace)), np.nanmean(pixels_of(workspace))), abs=1e-3
    )
    np.testing.assert_allclose(pixels_of(workspace, 2), scene_c(2), atol=0.03)
    assert bring(workspace, "roof", files).duplicates == 1
    assert settled(workspace) == before

    workspace.flights.correct("roof", AS_STATED, "lead", reset=True)
    np.testing.assert_allclose(pixels_of(workspace), scene_c(1), atol=0.03)


def test_importing_again_with_a_scale_turns_counts_into_celsius(workspace):
    files = {"a.png": picture(((scene_c() + 273.15) * 100).round().astype(np.uint16))}
    assert "--scale" in bring(workspace, "roof", files).notes[0]
    before = annotate(workspace)
    assert bring(workspace, "roof", files, scale=0.01, unit="kelvin").corrected == 1
    assert (workspace.image(1).unit, settled(workspace)) == ("celsius", before)
    np.testing.assert_allclose(pixels_of(workspace), scene_c(), atol=0.006)


@pytest.mark.parametrize(
    ("flight", "values", "cause"),
    [
        ("rof", {"emissivity": 0.9}, "The flights are: roof"),
        ("roof", {"emissivity": 90.0}, "from 0.01 to 1"),
        ("roof", {"emissivity": 0.9}, "only plain pictures"),
    ],
)
def test_a_correction_that_cannot_be_meant_is_refused(workspace, flight, values, cause):
    bring(workspace, "roof", {"a.png": png(1)})
    with pytest.raises(PvlabelError, match=cause):
        workspace.flights.correct(flight, Calibration(**values), "lead")


def test_dji_frames_are_counts_until_a_converter_upgrades_them_in_place(workspace, programs):
    outcome = bring(workspace, "roof", {f"{n}.jpg": dji_jpeg(dji_counts(n)) for n in range(3)})
    assert (outcome.refused, workspace.image(1).unit) == ([], "counts")
    assert "3 images: DJI stores counts" in outcome.notes[0]
    before = annotate(workspace)

    converter = fake_converter(programs)
    assert workspace.flights.convert_waiting(Outcome()) == []
    assert len(converter.with_name(converter.name + ".calls").read_text().splitlines()) == 1
    workspace.flights.correct("roof", Calibration(emissivity=0.5), "lead")
    assert len(list((workspace.root / "converted").iterdir())) == 3

    shutil.rmtree(programs)
    assert (workspace.image(1).unit, settled(workspace)) == ("celsius", before)
    np.testing.assert_allclose(pixels_of(workspace), 2 * scene_c(0), atol=0.01)
    with pytest.raises(PvlabelError, match="need the converter"):
        workspace.flights.correct("roof", Calibration(emissivity=0.9), "lead")


def test_the_app_upgrades_and_rescores_with_the_converter_that_the_settings_name(trained, tmp_path):
    bring(trained, "roof", {"a.jpg": dji_jpeg(dji_counts())})
    trained.scoring.catch_up()
    confidence = "SELECT confidence FROM predictions WHERE image_id = 501 AND model_id = 'classifier-1'"
    as_counts = query(trained, confidence)
    with (trained.root / "pvlabel.toml").open("a") as settings:
        settings.write(f"dji_converter = '{fake_converter(tmp_path / 'sdk', 'dji_irp')}'\n")
    with trained.served():
        eventually(lambda: trained.image(501).unit == "celsius" and not trained.scoring.backlog())
    [as_celsius] = query(trained, confidence)
    assert [as_celsius] != as_counts

    trained.predict(Request([trained.root.parent / "roof"], tmp_path / "said.csv"))
    said = (tmp_path / "said.csv").read_text().splitlines()[1].split(",")
    # The pool is scored in less precision than files are.
    assert float(said[2]) == pytest.approx(as_celsius["confidence"], abs=0.03)
    assert abs(float(said[2]) - as_celsius["confidence"]) < abs(float(said[2]) - as_counts[0]["confidence"])


def test_inspect_needs_no_workspace_and_saves_the_pixels(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(folder_of(tmp_path / "card", {"a.jpg": flir_jpeg(flir_raw(scene_c()), position=(3.5, 7.25))}))
    assert main(["inspect", "a.jpg", "--json", "--save", "out.npy"]) == 0
    found = json.loads(capsys.readouterr().out)
    wanted = {
        "width": 32,
        "height": 24,
        "unit": "celsius",
        "camera": "FLIR Test",
        "taken_at": None,
        "lat": 3.5,
        "lon": 7.25,
    }
    assert found.items() >= wanted.items()
    assert [found[key] for key in ("min", "mean", "max")] == pytest.approx(
        [scene_c().min(), scene_c().mean(), 60], abs=0.03
    )
    np.testing.assert_allclose(np.load("out.npy"), scene_c(), atol=0.03)
    assert sorted(os.listdir()) == ["a.jpg", "out.npy"]  # noqa: PTH208


def test_a_cameras_file_is_no_duplicate_of_a_picture_of_its_counts(workspace):
    raw = flir_raw(scene_c())
    bring(workspace, "roof", {"a.png": picture(raw), "b.jpg": flir_jpeg(raw)})
    assert [workspace.image(n).unit for n in (1, 2)] == ["counts", "celsius"]
    assert [(row["flights"], row["images"]) for row in workspace.flights.without_celsius()] == [(["roof"], 1)]


def test_frames_added_to_a_corrected_flight_are_pointed_out(workspace):
    bring(workspace, "roof", {"a.jpg": flir_jpeg(flir_raw(scene_c(1)))}, emissivity=0.8)
    [note] = bring(workspace, "roof", {"b.jpg": flir_jpeg(flir_raw(scene_c(2)))}).notes
    assert "do not all have the same corrections" in note


def test_a_scale_for_a_flights_integers_leaves_its_celsius_files_alone(workspace):
    bring(workspace, "roof", {"a.npy": npy(scene_c()), "b.npy": npy(((scene_c() + 273.15) * 100).astype(np.uint16))})
    outcome = workspace.flights.correct("roof", Calibration(scale=0.01, unit="kelvin"), "lead")
    assert (outcome.corrected, outcome.refused[0][:21]) == (1, "a.npy stays as it was")
    np.testing.assert_allclose([pixels_of(workspace, n) for n in (1, 2)], [scene_c()] * 2, atol=0.011)
