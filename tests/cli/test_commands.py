import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from pvlabel.cli import main
from pvlabel.synthetic.modules import generate_module
from pvmodels.examples import Kind
from tests.samples import folder_of, npy, png, query
from tests.serving import App, command, eventually, pvlabel


def test_help_imports_nothing_heavy():
    script = "import sys, pvlabel.cli as c; c.build_parser(); print({'torch', 'streamlit', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_recipes_are_listed_without_a_workspace(capsys):
    assert main(["recipes", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [(r["kind"], r["name"]) for r in listed if r["name"] == "default"] == [(kind, "default") for kind in Kind]
    assert listed[0].keys() == {"kind", "name", "summary", "budget_s", "pretrained", "needs_gpu"}
    assert main(["recipes", "segmenter"]) == 0
    assert capsys.readouterr().out.startswith("Segmenters, or any smp:")


def test_an_import_with_a_bad_file_keeps_the_rest_and_exits_non_zero(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PVLABEL_WORKSPACE", str(tmp_path / "ws"))
    folder_of(tmp_path, {"card/a.png": png(1), "card/b.jpg": "text", "t.csv": "file,class\na.png,Cell\n"})
    assert main(["import", str(tmp_path / "card"), "--labels", str(tmp_path / "t.csv"), "--json"]) == 1
    output = capsys.readouterr()
    assert json.loads(output.out)["imported"] == 1
    assert "b.jpg: this is not an image" in output.err

    assert main(["status", "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert [status[key] for key in ("images", "labelled", "masked")] == [1, 1, 0]
    assert (status["classes"]["Cell"], status["deployed"]) == (1, {"classifier": None, "segmenter": None})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train classifier", "Too few labels"),
        ("train classifier --recipe huge", "Choose from: default"),
        ("train classifier --backend cloud", "Choose from: local"),
        ("train classifier --recipe default --recipe default,huge", "no classifier recipe called 'huge'"),
        ("train classifier --gpu T4", "add --backend modal"),
        ("train classifier --backend modal --gpu Z9", "Choose from: L4"),
        ("train classifier --budget nan", "positive number"),
        ("predict . --output out.csv", "No classifier is deployed"),
        ("models deploy classifier-9", "no model 'classifier-9'"),
        ("export --format docx --output out", "Choose from: csv"),
        ("label absent.csv", "absent.csv: the table cannot be read"),
        ("demo", "is a real workspace"),
        ("serve --no-browser", "already being served"),
    ],
)
def test_a_failure_gives_its_cause_and_no_traceback(workspace, arguments, cause):
    done = pvlabel(workspace.root, *arguments.split())
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_every_command_works_while_the_app_serves(trained, tmp_path):
    modules = [generate_module(np.random.default_rng(n), "Cell-Multi") for n in range(3)]
    new = folder_of(tmp_path / "new", {f"roof/{n}.npy": npy(m.temperature_c) for n, m in enumerate(modules)})
    folder_of(tmp_path, {"t.csv": "file,class\n0.npy,PID\n"})

    def run(*arguments):
        done = pvlabel(trained.root, *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    with App(trained.root):
        assert run("import", new)["imported"] == 3
        assert len(query(trained, "FROM predictions WHERE image_id > 500")) == 6
        assert run("label", tmp_path / "t.csv")["labelled"] == 1
        assert [{"id", "file", "reason"} <= row.keys() for row in run("queue", "--count", 2, "--task", "mask")] == [
            True
        ] * 2
        assert run("train", "classifier", "--budget", 2)["model"]["parent_id"] == "classifier-1"
        run("models", "deploy", "classifier-2")
        assert [model["id"] for model in run("models") if model["deployed"]] == ["classifier-2", "segmenter-1"]
        assert run("export", "--format", "csv", "--output", tmp_path / "out.csv")["images"] == 251
        assert run("export", "--format", "png-masks", "--output", tmp_path / "masks")["images"] == 100
        run("predict", new, "--output", tmp_path / "said.csv", "--masks", tmp_path / "said")
        status = run("status")
    assert (status["images"], status["deployed"]["classifier"]) == (503, "classifier-2")

    with (tmp_path / "said.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["file", "class", "confidence", *status["classes"]]
    for (file, name, confidence, *chances), module in zip(rows, modules, strict=True):
        assert float(confidence) == max(map(float, chances)) == float(chances[header.index(name) - 3])
        assert sum(map(float, chances)) == pytest.approx(1, abs=1e-4)
        assert np.array(Image.open((tmp_path / "said" / file).with_suffix(".png"))).shape == module.mask.shape


def test_a_run_outlives_the_command_and_the_app(trained):
    with App(trained.root) as app:
        training = subprocess.Popen(command(trained.root, "train", "classifier", "--budget", 3))
        [run] = eventually(trained.runs.active)
        eventually(lambda: trained.runs.points(run))
        training.kill()
        training.wait()
        app.kill()
    assert trained.runs.wait(run.id).model_id == "classifier-2"
