import json
import zipfile

import cv2
import numpy as np
import pytest
import rasterio

from pvlabel.cli import main
from pvlabel.plant.report.caveats import caveats
from pvlabel.store.pool import Task
from pvlabel.synthetic.plant import generate_plant
from pvlabel.synthetic.plant_scoring import score
from pvlabel.workspace import Workspace
from tests.plant.mosaics import added, north_up, plant_c, write
from tests.samples import classify


@pytest.fixture
def detect(tmp_path, capsys):
    def run(*arguments):
        code = main(["detect", *map(str, arguments), "--json", "--workspace", str(tmp_path / "new workspace")])
        printed = capsys.readouterr()
        return code, json.loads(printed.out or "{}"), printed.err

    return run


def test_detect_writes_one_feature_a_module_and_keeps_labels_when_repeated(detect, tmp_path):
    planted = generate_plant(mosaic := tmp_path / "plant é.tif", 60, 3)
    corners = ",".join(str(number) for corner in planted[7].corners for number in corner)
    code, answer, _ = detect(mosaic, "--template", corners, "--output", output := tmp_path / "modules.geojson")
    assert (code, answer["modules"]) == (0, 60)
    found = [feature["properties"] for feature in json.loads(output.read_text())["features"]]
    assert {module["file"] for module in found} == {"plant é.tif"}
    centres = np.array([np.add(module["box"][:2], np.divide(module["box"][2:], 2)) for module in found])
    assert max(np.linalg.norm(centres - np.mean(p.corners, axis=0), axis=1).min() for p in planted) < 5

    classify(workspace := Workspace(tmp_path / "new workspace"), found[0]["id"], "Diode")
    code, answer, _ = detect(mosaic)
    assert (code, answer["modules"], answer["found_again"]) == (0, 0, 60)
    assert (workspace.status().images, workspace.status().classes["Diode"]) == (60, 1)


def test_a_template_on_bare_ground_is_refused_with_the_remedy(detect, tmp_path):
    ground = write(tmp_path / "field.tif", np.random.default_rng(0).normal(30, 1, (300, 300)).astype(np.float32))
    code, answer, said = detect(ground, "--template", "40,40,20,36", "--output", tmp_path / "none.geojson")
    assert (code, answer["total"]) == (1, 0)
    assert "field.tif" in said and "matches nothing" in said and "Draw" in said
    assert not (tmp_path / "none.geojson").exists()


def test_turned_tables_are_found_in_degrees_where_pixels_are_not_square(detect, tmp_path):
    planted = generate_plant(square := tmp_path / "utm.tif", 80, 3, angles_deg=(23,))
    with rasterio.open(square) as file:
        pixels = cv2.resize(file.read(1, masked=True).astype(np.float32).filled(np.nan), None, fx=1.5, fy=1)
    at_48_north = north_up(9, 48.2, 4e-7, 4e-7)
    mosaic = write(tmp_path / "degrees.tif", pixels, crs="EPSG:4326", transform=at_48_north)
    code, _, said = detect(mosaic, "--output", output := tmp_path / "found.geojson")
    assert code == 0, said
    found = [feature["properties"] for feature in json.loads(output.read_text())["features"]]
    result = score(planted, [np.divide(module["corners"], (1.5, 1)).tolist() for module in found])
    assert (result.missed, result.false) == ([], [])
    assert len({module["table"] for module in found}) == len({module.table for module in planted})


def test_the_output_never_replaces_a_file_of_another_kind(detect, tmp_path):
    before = (mosaic := write(tmp_path / "plant.tif", plant_c())).read_bytes()
    code, _, said = detect(mosaic, "--output", mosaic)
    assert (code, mosaic.read_bytes()) == (1, before) and "modules.geojson" in said


def test_a_zipped_orthomosaic_is_not_taken_for_a_frame(workspace, tmp_path):
    with zipfile.ZipFile(tmp_path / "flight.zip", "w") as archive:
        archive.write(write(tmp_path / "plant.tif", plant_c()), "plant.tif")
    scenes, outcome = workspace.plant.add_files([tmp_path / "flight.zip"], "lead")
    assert (scenes, workspace.status().images) == ([], 0) and "Unpack it first" in outcome.refused[0]


def test_unlikely_temperatures_are_called_so_when_added_and_in_the_report(workspace, tmp_path):
    kelvin = write(tmp_path / "kelvin.tif", plant_c() + 273.15)
    assert "--unit kelvin" in workspace.plant.add_files([kelvin], "lead")[1].notes[0]
    added(workspace, kelvin)
    assert any("16 modules" in text and "unlikely" in text for text in caveats(workspace.inspection.report()))
    assert workspace.plant.add_files([write(tmp_path / "celsius.tif", plant_c())], "lead")[1].notes == []


def test_an_orthomosaic_that_was_imported_as_an_image_leaves_the_queue(workspace, tmp_path):
    workspace.importer.import_paths([mosaic := write(tmp_path / "plant.tif", plant_c())], "lead")
    assert len(workspace.queue.peek(Task.CLASSIFY, 99)) == 1
    added(workspace, mosaic)
    assert (len(workspace.queue.peek(Task.CLASSIFY, 99)), workspace.status().images) == (16, 17)


def test_orthomosaics_of_one_name_get_a_flight_each_and_a_visible_one_is_left_out(workspace, tmp_path):
    for seed in (0, 1, 1):
        (folder := tmp_path / str(seed) / "odm").mkdir(parents=True, exist_ok=True)
        write(folder / "ortho.tif", plant_c(seed))
        visible = write(folder / "rgb.tif", np.full((3, 9, 9), np.reshape((20, 160, 30), (3, 1, 1)), "u1"))
        assert workspace.plant.add_files([folder], "lead", visible=visible)[1].refused == []
    assert [scene.flight for scene in workspace.plant.scenes()] == ["odm (2)", "odm"]
