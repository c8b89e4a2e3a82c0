import json
import os

import numpy as np

from pvlabel.cli import main
from pvlabel.workspace import Workspace
from tests.samples import folder_of, png, query
from tests.thermal.builders import fake_converter
from tests.upkeep.contents import FIXTURES, TODAY, files, unzipped
from tests.upkeep.write_fixture import write_sources


def flip_last_bit(path):
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))


def test_every_file_that_is_altered_or_missing_is_found(kept, capsys):
    counted_on = [path for name in ("originals", "converted", "models") for path in (kept.root / name).rglob("*.*")]
    names = {path.relative_to(kept.root).as_posix() for path in counted_on}
    assert main(["check", "--workspace", str(kept.root)]) == 0
    assert capsys.readouterr().out == f"Checked {len(names)} files: none is missing or altered.\n"

    for fault, harm in {"altered": flip_last_bit, "missing": os.remove}.items():
        for path in counted_on:
            harm(path)
        before = files(kept.root, but=[".local", "pvlabel.duckdb", "pvlabel.duckdb.wal"])
        assert main(["check", "--workspace", str(kept.root), "--json"]) == 1
        problems = json.loads(capsys.readouterr().out)["problems"]
        assert sorted((p["path"], p["fault"]) for p in problems) == sorted((name, fault) for name in names)
        assert files(kept.root, but=[".local", "pvlabel.duckdb", "pvlabel.duckdb.wal"]) == before
    kinds = {"image", "module", "photo", "log", "orthomosaic", "visible orthomosaic", "converted frame", "bundle"}
    assert {problem["kind"] for problem in problems} == kinds
    assert "DJI_0001_T.JPG of flight synthetic flight" in {problem["name"] for problem in problems}


def test_the_remedies_that_it_names_work(kept, tmp_path, monkeypatch):
    sources = write_sources(tmp_path / "sources")
    monkeypatch.setenv("PATH", str(fake_converter(sources / "programs").parent))
    sql = """SELECT original FROM images WHERE flight = 'synthetic flight' UNION SELECT original FROM photos
             UNION SELECT original FROM conditions UNION SELECT original FROM mosaics
             UNION SELECT original FROM alignments"""
    for row in query(kept, sql):
        flip_last_bit(kept.store.original_path(row["original"]))
    kept.store.converted_path(kept.image(41).converted).unlink()
    (kept.store.bundle_path("segmenter-1") / "bundle.json").unlink()
    assert len(kept.upkeep.check().problems) == 8

    kept.importer.import_paths([sources / "synthetic flight"], "lead")
    kept.flights.convert()
    [scene], _ = kept.plant.add_files([sources / "synthetic-thermal.tif"], "lead")
    kept.plant.visible.attach(scene.key, sources / "synthetic-visible.tif", "lead")
    name = "models/segmenter-1/bundle.json"
    (kept.root / name).write_bytes((unzipped(TODAY / "backup.zip", tmp_path / "backup") / name).read_bytes())
    assert kept.upkeep.check().problems == []


def test_duplicates_and_files_with_no_extension_are_sound(workspace, tmp_path):
    card = folder_of(tmp_path / "card", {"a.png": png(1), "same.png": png(1), "more.png": png(1) + b"0", "b": png(2)})
    workspace.importer.import_paths([card / name for name in ("a.png", "same.png", "more.png", "b")], "lead")
    found = workspace.upkeep.check()
    assert (found.files, found.problems) == (len(list(workspace.root.glob("originals/*/*"))), [])
    assert workspace.status().images == 2


def test_an_upgraded_workspaces_bundles_and_converted_frames_are_checked_too(tmp_path):
    workspace = Workspace(unzipped(FIXTURES / "format-4" / "workspace.zip", tmp_path))
    flip_last_bit(workspace.store.bundle_path("classifier-1") / "weights.safetensors")
    [converted] = (tmp_path / "converted").iterdir()
    np.save(converted, np.load(converted) + 0.1)
    found = [(problem.kind, problem.fault) for problem in workspace.upkeep.check().problems]
    assert found == [("converted frame", "altered"), ("bundle", "altered")]
