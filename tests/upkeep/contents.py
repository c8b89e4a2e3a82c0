"""What a workspace holds, as its user would see it and as its files and tables have it."""

import hashlib
import json
from pathlib import Path
from zipfile import ZipFile

import numpy as np

import pvmodels
from pvlabel.store import copying, schema
from tests.samples import classes_by_file, query

FIXTURES = Path(__file__).with_name("fixtures")
TODAY = FIXTURES / f"format-{len(schema.MIGRATIONS)}"
ACCOUNT, PASSWORD = "Zoë Synthetic", "this account is made up"


def unzipped(path, folder):
    with ZipFile(path) as archive:
        archive.extractall(folder)
    return folder


def entries(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _images(workspace):
    return list(workspace.images(range(1, workspace.status().images + 1)).values())


def contents(workspace):
    """Return what must stay the same from version to version. Nothing may be taken out of it."""
    images = sorted(_images(workspace), key=lambda image: image.id)
    masked = [row["image_id"] for row in query(workspace, "FROM current_masks ORDER BY image_id")]
    return {
        "images": [[i.file, i.split, i.unit, round(float(np.nanmean(workspace.frame(i).pixels)), 1)] for i in images],
        "labels": classes_by_file(workspace),
        "masks": {str(i): np.bincount(workspace.drawings.open(i, "reader").base.ravel()).tolist() for i in masked},
        "deployed": workspace.status().deployed,
        "runs": [[run.id, run.stage, len(workspace.runs.points(run))] for run in workspace.runs.latest(9)],
        "plant": [[m.id, [list(corner) for corner in m.corners]] for m in _modules(workspace)],
        "accounts": [[account.name, account.role] for account in workspace.accounts.every()],
    }


def _modules(workspace):
    return workspace.plant.modules([scene.key for scene in workspace.plant.scenes() if scene.is_mosaic])


def predictions(workspace):
    """Return each deployed model's probabilities for the first images. A segmenter's are summed over the pixels."""
    frames = [workspace.frame(workspace.image(image_id)) for image_id in range(1, 7)]
    found = {}
    for kind, model_id in workspace.models.deployed().items():
        said = pvmodels.load_bundle(workspace.store.bundle_path(model_id)).predict(frames)
        found[kind.value] = [np.float64(chances).reshape(len(chances), -1).sum(1).round(4).tolist() for chances in said]
    return found


def assert_is_whole(workspace, fixture):
    """Compare a workspace with what the version that wrote the fixture saw in it."""
    expected = json.loads((fixture / "expected.json").read_text(encoding="utf-8"))
    found, said = contents(workspace), predictions(workspace)
    assert {key: found[key] for key in expected["contents"]} == expected["contents"]
    for kind, chances in expected["predictions"].items():
        np.testing.assert_allclose(said[kind], chances, rtol=1e-3, atol=1e-3)
    assert workspace.settings.synthetic
    assert workspace.upkeep.check().problems == []


def tables(workspace):
    with workspace.store.database.read() as db:
        return {table: db.rows(f"FROM {table} ORDER BY ALL") for table in copying.row_counts(db)}


def files(root, but=()):
    """Return the digest of every file, and None for every folder."""
    return {
        path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
        for path in root.rglob("*")
        if path.relative_to(root).parts[0] not in but
    }
