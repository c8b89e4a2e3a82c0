import csv
import json

import numpy as np
import pytest
from PIL import Image

from pvlabel.cli import main
from pvlabel.demo import fill_demo
from pvlabel.store import labels
from pvlabel.store.labels import Answer, Label, Severity, Source
from pvlabel.workspace import Workspace
from pvmodels.onnx_export.checking import session_of
from pvmodels.statistics.severity import severity_line


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """A workspace whose labels all have a severity, with a forest deployed."""
    built = Workspace(tmp_path_factory.mktemp("graded") / "workspace", create=True, synthetic=True)
    with built.store.database.hold():
        fill_demo(built, count=160)
        with built.store.database.read() as db:
            labelled = labels.for_training(db)
        answers = []
        for image, _, class_id, _ in labelled:
            hot = np.ptp(built.frame(image).pixels) > 16
            severity = Severity.HIGH if hot else Severity.LOW
            answers.append(Label(image.id, Answer.CLASS, class_id, "ana", Source.SYNTHETIC, severity=severity))
        assert not built.labels.record(answers)
    assert run(built, "train", "classifier", "--recipe", "stats-forest") == 0
    return built


def run(workspace, *words):
    return main([*map(str, words), "--workspace", str(workspace.root)])


def test_the_version_keeps_its_severity_errors(graded):
    assert "for always answering the mean" in severity_line(graded.models.all()[0].evaluation)


def test_predict_and_the_exported_file_agree_under_todays_names(graded, tmp_path):
    pixels = np.random.default_rng(0).normal(40, 0.3, (40, 24)).astype(np.float32)
    pixels[8:12, 8:12] += 25
    (new := tmp_path / "new").mkdir()
    np.save(new / "hot.npy", pixels)
    Image.fromarray(pixels.astype(np.uint8)).save(new / "picture.png")
    graded.classes.edit(graded.classes.names().find("No-Anomaly").id, "Healthy", None, None, "lead")

    assert run(graded, "predict", new, "--output", tmp_path / "out.csv") == 0
    hot, picture = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert list(hot)[-1] == "severity" and float(hot["severity"]) > 1.5 and picture["severity"] == ""

    assert run(graded, "models", "export", graded.models.all()[0].id, "--output", tmp_path / "model.onnx") == 0
    session = session_of((tmp_path / "model.onnx").read_bytes())
    classes = json.loads(session.get_modelmeta().custom_metadata_map["classes"])
    probabilities, severity = session.run(None, {"frame": pixels, "unit": np.array(0)})
    assert "Healthy" in classes
    np.testing.assert_allclose(probabilities, [float(hot[name]) for name in classes], atol=1e-5)
    assert severity == pytest.approx(float(hot["severity"]), abs=0.006)


def test_an_unknown_version_or_a_folder_is_refused(graded, tmp_path, capsys):
    assert run(graded, "models", "export", "classifier-99", "--output", tmp_path / "model.onnx") == 1
    assert "`pvlabel models` lists them" in capsys.readouterr().err
    assert run(graded, "models", "export", graded.models.all()[0].id, "--output", tmp_path) == 1
    assert "is a folder" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())
