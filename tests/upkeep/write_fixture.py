"""Write the small synthetic workspace of today's format that every later version must open, and a backup of it.

    python -m tests.upkeep.write_fixture

It replaces ``fixtures/format-N`` for today's N. The fixture of a released format is never written again.
``format-4`` was written by the code of that format, which had no plant, accounts or backups.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from getpass import getuser
from pathlib import Path
from unittest.mock import patch
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import cv2
import numpy as np

from pvlabel import demo
from pvlabel.demo import AUTHOR
from pvlabel.store import schema
from pvlabel.store.folder import LOCAL
from pvlabel.training import local, runs, worker
from pvlabel.training.runs import Plan
from pvlabel.upkeep import archive as backups
from pvlabel.workspace import Workspace
from pvmodels import bundle, job, recipes
from pvmodels.examples import Kind
from tests.plant.cutting import LEFT
from tests.plant.mosaics import added, grid, plant_c, write
from tests.samples import exif, folder_of, label, npy, picture, pixels
from tests.thermal.builders import dji_counts, dji_jpeg, fake_converter
from tests.upkeep.contents import ACCOUNT, FIXTURES, PASSWORD, contents, predictions, tables

_LEVELS = 4


def write_sources(folder):
    """Write the files that are not the demo's, the same each time: a flight, and a plant's two orthomosaics."""
    scenery = cv2.resize(np.random.default_rng(0).integers(0, 256, (9, 12, 3), np.uint8), (128, 96))
    flight = {
        "DJI_0001_T.JPG": dji_jpeg(dji_counts(1)),
        "DJI_0002_T.png": picture(pixels(2), exif=exif("2024:06:01 12:00:30")),
        "DJI_0002_W.jpg": picture(scenery, "JPEG", exif=exif("2024:06:01 12:00:30", "Wide")),
        "sun.csv": "Time;Irradiance (W/m2)\n12:00:00;800\n12:01:00;860\n",
    }
    folder_of(folder / "synthetic flight", flight)
    thermal = plant_c()[:110, :130].round(0)
    write(folder / "synthetic-thermal.tif", thermal)
    write(folder / "synthetic-visible.tif", np.uint8([thermal * 5, thermal * 3, 255 - thermal * 4]))
    return folder


def _coarse_npy(module):
    """Round to whole degrees, so that the file compresses."""
    return npy(module.temperature_c.round())


def _fill(workspace, sources):
    with patch.object(demo, "_npy", _coarse_npy):
        demo.fill_demo(workspace, count=40, masked=12)
    with patch.dict(os.environ, PATH=str(fake_converter(sources / "programs").parent)):
        outcome = workspace.importer.import_paths([sources / "synthetic flight"], AUTHOR)
    assert (outcome.imported, outcome.photos, outcome.logs, outcome.refused) == (2, 1, 1, [])
    key = added(workspace, sources / "synthetic-thermal.tif", grid(2, 3), flight="synthetic plant")
    workspace.plant.visible.attach(key, sources / "synthetic-visible.tif", AUTHOR)
    workspace.modules.cut(41, LEFT)
    workspace.labels.record([label(workspace.plant.modules([key])[0].id, 2, author=AUTHOR)])
    workspace.accounts.add(ACCOUNT, "lead", PASSWORD, AUTHOR)


def _save_coarsely(model, folder):
    """Round the weights to a few values, so that they compress to a tenth."""
    for weights in model.network.state_dict().values():
        if weights.dim() > 1 and weights.numel() > 2000:
            step = weights.abs().max() / _LEVELS
            weights.copy_((weights / step).round() * step + 0.0)
    bundle.save_bundle(model, folder)


def _train(workspace):
    """Train in this process, so that no log names a path of this machine."""
    short = [replace(r, epochs=0, least_steps=120, batch_size=16) for r in recipes.RECIPES]
    with (
        patch.object(recipes, "RECIPES", short),
        patch.object(runs, "start_module"),
        patch.object(local, "run_locally", lambda folder: job.run_job(folder.path)),
        patch.object(job, "save_bundle", _save_coarsely),
    ):
        for kind in Kind:
            worker.see_through(workspace.store, workspace.runs.start(Plan(kind, budget_s=3600), AUTHOR).id)
    assert len(workspace.models.deployed()) == len(Kind), workspace.runs.latest(2)


def _zip(root, path):
    with ZipFile(path, "w") as archive:
        for file in sorted(root.rglob("*")):
            if file.is_file() and file.relative_to(root).parts[0] != LOCAL:
                archive.writestr(ZipInfo(file.relative_to(root).as_posix()), file.read_bytes(), ZIP_DEFLATED, 9)


def _check_anonymous(workspace, fixture):
    """Look for this machine's paths and user. The database compresses its text, so its rows are searched too."""
    places = map(str, (workspace.root.parent, Path.home(), Path.cwd(), sys.prefix))
    own = re.compile("|".join([*map(re.escape, places), rf"['\" ]{re.escape(getuser())}['\" ]"]).encode())
    assert not own.search(str(tables(workspace)).encode())
    for path in fixture.glob("*.zip"):
        with ZipFile(path) as archive:
            assert [name for name in archive.namelist() if own.search(archive.read(name))] == []


def main():
    with tempfile.TemporaryDirectory() as scratch:
        workspace = Workspace(Path(scratch, "workspace"), create=True, synthetic=True)
        (fixture := Path(scratch, "fixture")).mkdir()
        with workspace.store.database.hold(), patch.object(backups, "_COMPRESSED", ()):
            _fill(workspace, write_sources(Path(scratch, "sources")))
            _train(workspace)
            assert not (problems := workspace.upkeep.backup(fixture / "backup.zip").problems), problems
            expected = {"synthetic": True, "contents": contents(workspace), "predictions": predictions(workspace)}
        _zip(workspace.root, fixture / "workspace.zip")
        _check_anonymous(workspace, fixture)
        (fixture / "backup.zip").chmod(0o644)
        (fixture / "expected.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")
        print(shutil.copytree(fixture, FIXTURES / f"format-{len(schema.MIGRATIONS)}", dirs_exist_ok=True))


if __name__ == "__main__":
    main()
