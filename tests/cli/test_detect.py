import json

import numpy as np
import pytest

from pvlabel.cli import main
from pvlabel.synthetic.plant import generate_plant
from pvlabel.workspace import Workspace
from tests.plant.mosaics import write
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
