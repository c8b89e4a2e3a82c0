"""What earlier versions wrote must open for good."""

import pytest

from pvlabel.access import passwords
from pvlabel.upkeep.restoring import restore
from pvlabel.workspace import Workspace
from tests.samples import classes_by_file, classify
from tests.upkeep.contents import ACCOUNT, FIXTURES, PASSWORD, TODAY, assert_is_whole, unzipped


def test_todays_format_has_a_fixture():
    assert (TODAY / "backup.zip").is_file(), "Run `python -m tests.upkeep.write_fixture`, and commit what it writes."


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.zip")), ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_fixture_opens_whole_and_takes_new_labels(path, tmp_path):
    root = tmp_path / "Süd park"
    restore(path, root) if path.stem == "backup" else unzipped(path, root)
    with (workspace := Workspace(root)).store.database.hold():
        assert_is_whole(workspace, path.parent)
        classify(workspace, 1, "PID")
        assert classes_by_file(workspace)[workspace.image(1).file] == "PID"
        if path.parent.name != "format-4":
            assert passwords.matches(PASSWORD, workspace.accounts.find(ACCOUNT).password_hash)
