import os
import re
import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest

from pvlabel.store.runs import Stage
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from tests.faults.experts import Expert, acknowledged, stored
from tests.faults.flight import contents, import_arguments
from tests.faults.remains import assert_whole, leftovers
from tests.serving import eventually, free_port

FULL = re.compile(r"The disk that holds .* is full\. What was saved before is safe\. Free some space on it\.")


@pytest.fixture
def disk():
    from tests.faults.disk import Disk  # Windows has no limits to set.

    real = os.environ.get("PVLABEL_TEST_SMALL_DISK")
    with tempfile.TemporaryDirectory(dir=real) as folder:
        yield Disk(Path(folder), bool(real))


@pytest.fixture
def cramped(small, disk):
    return Workspace(shutil.copytree(small.root, disk.folder / "workspace"))


def assert_refused_plainly(code, said):
    assert code == 1
    assert FULL.search(said), said
    assert "Traceback" not in said


@pytest.mark.parametrize("checkpoint_often", [False, True])
def test_the_app_says_that_the_disk_is_full_and_stores_the_answers_once_there_is_room(
    forks, cramped, disk, checkpoint_often
):
    app = forks.start(
        cramped.root, "serve", "--port", port := free_port(), "--no-browser", checkpoint_often=checkpoint_often
    )
    expert = Expert(cramped, port, "expert")
    eventually(expert.label)
    for room in (0, 12_000):  # A commit fails at once, or halfway.
        with disk.full(room, app):
            status, reply = next(reply for _ in range(200) if (reply := expert.label())[0] != 200)
            assert (status, bool(FULL.match(reply["error"]))) == (409, True), reply
            assert expert.call("cards", count=2, holding=[])[0] == 200
            assert expert.call("recent", count=2, without=[])[0] == 200
        for _ in range(2):
            assert expert.label()[0] == 200
    app.kill()  # What was acknowledged since must not lie behind half a commit in the log.
    assert "Traceback" not in app.said()
    assert stored(cramped) == acknowledged([expert])


@pytest.mark.parametrize("with_app", [False, True])
def test_an_import_says_that_the_disk_is_full_and_finishes_when_repeated(
    forks, cramped, small, disk, tmp_path, with_app
):
    arguments = import_arguments(tmp_path)
    with small.store.database.hold():
        assert forks.run(small.root, *arguments)[0] == 0
        expected = contents(small)
    with cramped.store.database.hold() if with_app else nullcontext():
        for room in (0, 8000, 100_000):
            with disk.full(room) as fate:
                code, said = forks.run(cramped.root, *arguments, **fate)
            assert_refused_plainly(code, said)
            assert "repeat the import" in said
            assert_whole(cramped)
        assert forks.run(cramped.root, *arguments)[0] == 0
        assert (contents(cramped), leftovers(cramped)) == (expected, [])


def test_a_workspace_that_had_no_room_to_be_created_is_created_next_time(forks, disk, tmp_path):
    arguments = import_arguments(tmp_path)
    for room in (0, 10_000, 20_000):
        with disk.full(room) as fate:
            assert_refused_plainly(*forks.run(disk.folder / "new", *arguments, **fate))
    assert forks.run(disk.folder / "new", *arguments)[0] == 0


@pytest.mark.parametrize("with_app", [False, True])
def test_a_run_says_that_the_disk_is_full_and_leaves_the_deployed_model(forks, cramped, disk, with_app):
    with cramped.store.database.hold() if with_app else nullcontext():
        weights = (cramped.store.bundle_path("classifier-1") / "weights.safetensors").stat().st_size
        for room in (0, 30_000, weights - 1):  # No room to begin, for the snapshot, or for the model.
            with disk.full(room) as fate:
                assert_refused_plainly(*forks.run(cramped.root, "train", "classifier", "--from-scratch", **fate))
                forks.wait_for_all()
        assert {run.stage for run in cramped.runs.latest(9)[:-1]} == {Stage.FAILED}
        assert all(FULL.search(run.message) for run in cramped.runs.latest(9)[:-1])
        assert (cramped.models.deployed(), leftovers(cramped)) == ({Kind.CLASSIFIER: "classifier-1"}, [])
        assert_whole(cramped)
    with cramped.store.database.hold():
        assert "classifier-2 is deployed" in forks.run(cramped.root, "train", "classifier")[1]


@pytest.mark.parametrize(
    ("kind", "name"), [("csv", "a.csv"), ("parquet", "a.parquet"), ("coco", "a.zip"), ("folders", "a")]
)
def test_an_export_says_that_the_disk_is_full_and_spares_the_one_before(forks, small, disk, kind, name):
    before = {} if kind == "folders" else {name: b"the last export"}
    (folder := disk.folder / "exports").mkdir()
    for file, data in before.items():
        (folder / file).write_bytes(data)
    with small.store.database.hold(), disk.full(500) as fate:
        assert_refused_plainly(*forks.run(small.root, "export", "--format", kind, "--output", folder / name, **fate))
    assert {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before
