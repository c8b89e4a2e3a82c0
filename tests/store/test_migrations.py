import errno
import hashlib
import json
import shutil

import pytest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.labelling.masks import empty_mask, encode_mask
from pvlabel.labelling.review import Concern
from pvlabel.sampling.leases import Seat
from pvlabel.store import schema
from pvlabel.store.pool import Task
from pvlabel.workspace import Workspace
from tests.samples import classes_by_file, query
from tests.upkeep.contents import FIXTURES, TODAY, files, unzipped

STROKES = json.dumps([{"value": 1, "points": [[5.5, 5.5]], "width_px": 3}])
FORMAT_1 = [
    """INSERT INTO images BY NAME SELECT n AS id, n AS pixel_hash, n AS twin_hash, 'o' AS original, 'picture' AS reader,
       'roof' AS flight, n || '.png' AS file, 24 AS width, 40 AS height, n AS group_key, 'train' AS split, n AS draw,
       now() AS imported_at, '{}' AS calibration, 'gray' AS unit, 0 AS minimum, 1 AS mean, 2 AS maximum
       FROM range(1, 4) AS numbers(n)""",
    """INSERT INTO labels VALUES (1, 'a', 1, 'class', 2, NULL, 'one', 'browser', now(), 5, NULL, NULL),
       (2, 'b', 1, 'class', 8, NULL, 'two', 'browser', now(), 5, NULL, NULL),
       (3, 'c', 1, 'class', 9, NULL, 'two', 'browser', now(), 5, NULL, NULL),
       (4, 'd', 1, 'undo', NULL, 'c', 'two', 'browser', now(), 5, NULL, NULL)""",
    """INSERT INTO runs VALUES ('r', 1, 'classifier', 'default', 'local', 9, 0, true, 'lead', now(), 'finished', '',
       'classifier-1', now())""",
    "INSERT INTO models VALUES ('classifier-1', 'classifier', 1, 'r', NULL, 'default', 's', 1, false, '{}', now())",
    "INSERT INTO decisions VALUES (1, 'classifier-1', 'classifier', true, '', 'gate', now())",
    "INSERT INTO predictions SELECT 'classifier-1', id, 0.5, 4, 0.7, 1, 0.2, NULL FROM images",
]


def test_a_workspace_of_format_1_opens_with_its_labels_masks_drafts_and_suggestions(tmp_path, monkeypatch):
    png = encode_mask(empty_mask(40, 24) + 1)
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:1])
        with Workspace(tmp_path, create=True).store.database.write() as db:
            for statement in FORMAT_1:
                db.run(statement)
            db.run("INSERT INTO masks VALUES (1, 'm', 2, ?, 960, 0, 'one', 'browser', now(), 5, NULL)", [png])
            db.run("INSERT INTO drafts VALUES (3, 'one', ?, NULL, ?, now())", [png, STROKES])

    workspace = Workspace(tmp_path)
    assert (classes_by_file(workspace), workspace.drawings.open(2, "two").base.sum()) == ({"1.png": "Diode"}, 960)
    [resumed] = workspace.queue.take(Seat(Task.MASK, "one"), 1).picks
    assert workspace.drawings.open(resumed.image.id, "one").strokes == STROKES
    assert [pick.suggestion.class_id for pick in workspace.queue.peek(Task.CLASSIFY, 5)] == [4, 4]
    lists = workspace.review.lists(Task.CLASSIFY)
    assert (lists[Concern.DISPUTED], lists[Concern.DOUBTED]) == ([], [1])
    assert [run.recipes for run in workspace.runs.latest(5)] == [["default"]]


@pytest.fixture
def old(tmp_path):
    return unzipped(FIXTURES / "format-4" / "workspace.zip", tmp_path / "Süd park")


def test_the_database_is_copied_before_it_is_migrated_and_only_then(old, caplog):
    before = files(old)
    workspace = Workspace(old)
    Workspace(old)
    [copy] = (old / "backups").glob("*")
    assert str(copy) in caplog.text
    assert hashlib.sha256(copy.read_bytes()).hexdigest() == before.pop("pvlabel.duckdb")
    assert files(old, but=[".local", "backups", "pvlabel.duckdb"]) == before
    assert len(query(workspace, "FROM schema_versions")) == len(schema.MIGRATIONS)


def test_nothing_is_migrated_if_the_copy_fails(old, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = files(old)
    monkeypatch.setattr(shutil, "copyfile", full)
    with pytest.raises(PvlabelError, match="It is unchanged"):
        Workspace(old)
    assert files(old, but=[".local"]) == before | {"backups": None}


def test_a_migration_that_fails_is_not_half_applied(tmp_path, monkeypatch):
    root = unzipped(TODAY / "workspace.zip", tmp_path / "workspace")
    (script := tmp_path / "999_next.sql").write_text("DELETE FROM labels; SELECT no_such_column FROM images;")
    with monkeypatch.context() as patch, pytest.raises(PvlabelError, match="no_such_column"):
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, script])
        Workspace(root)
    assert len(classes_by_file(Workspace(root))) > 20


@pytest.mark.parametrize("killed", [False, True])
def test_a_workspace_of_a_newer_version_is_refused_byte_for_byte(tmp_path, capsys, killed):
    """A newer app that was killed leaves its migration in the log, which opening the file would fold in."""
    root = unzipped(TODAY / "workspace.zip", tmp_path / "workspace")
    with schema.connect(root / "pvlabel.duckdb") as connection:
        if killed:
            connection.execute("PRAGMA disable_checkpoint_on_shutdown")
        connection.execute("INSERT INTO schema_versions SELECT max(version) + 1 FROM schema_versions")
    before = files(tmp_path)
    assert ("workspace/pvlabel.duckdb.wal" in before) == killed
    assert main(["import", str(root), "--workspace", str(root)]) == 1
    assert "a newer pvlabel made it" in capsys.readouterr().err
    assert files(tmp_path) == before
