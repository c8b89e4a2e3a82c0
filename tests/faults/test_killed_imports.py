import random
import shutil
from contextlib import nullcontext
from itertools import count

import pytest

from pvlabel.workspace import Workspace
from tests.faults.flight import contents, import_arguments
from tests.faults.forked import COMMAND, KILLED
from tests.faults.moments import Moment, between
from tests.faults.remains import assert_originals_whole, assert_whole, leftovers
from tests.samples import folder_of, png, query
from tests.thermal.builders import dji_counts, dji_jpeg, fake_converter

_COUNTS = ", ".join(f"(SELECT count(*) FROM {table})" for table in ("images", "labels", "masks", "predictions"))


def test_an_import_that_is_killed_fifty_times_ends_as_if_it_never_was(forks, small, tmp_path):
    def copy(name):
        return Workspace(shutil.copytree(small.root, tmp_path / str(name)))

    arguments, undisturbed = import_arguments(tmp_path), copy("undisturbed")
    with undisturbed.store.database.hold():
        assert forks.run(undisturbed.root, *arguments, trace=tmp_path)[0] == 0
        expected = contents(undisturbed)
    steps, rng, cut_at = len((tmp_path / COMMAND).read_text().splitlines()), random.Random(4), []

    # Each repeat is killed too, a little further on, until one gets to the end.
    for number in count():
        workspace, reach = copy(number), 0
        with workspace.store.database.hold() if number % 4 else nullcontext():  # With an app, or without.
            while True:
                kills = {COMMAND: between(0, steps * 0.4 + reach, rng)} if len(cut_at) < 50 else {}
                code, said = forks.run(workspace.root, *arguments, kills=kills)
                if code != KILLED:
                    break
                with nullcontext() if number % 4 else workspace.store.database.hold():
                    assert_whole(workspace)
                    cut_at.append(tuple(query(workspace, f"SELECT {_COUNTS}")[0].values()))
                reach += 2
        assert code == 0, said
        with workspace.store.database.hold():
            assert contents(workspace) == expected
            assert_whole(workspace)
        assert leftovers(workspace) == []
        if len(cut_at) == 50:
            break

    # Kills came before any row, between two batches of images, and before the mask and the scores.
    assert set(cut_at) >= {(40, 20, 8, 40), (43, 20, 8, 40), (45, 23, 8, 40), (45, 23, 9, 40)}


@pytest.mark.parametrize(
    "moment", [Moment(0, among="os.rename"), Moment(2, among="os.rename"), Moment(3, 0.02, among="os.rename")]
)
def test_an_import_that_is_killed_while_it_creates_the_workspace_finishes_when_repeated(forks, tmp_path, moment):
    root, files = tmp_path / "new", folder_of(tmp_path / "roof", {"a.png": png(1)})
    assert forks.run(root, "import", files, kills={COMMAND: moment})[0] == KILLED
    assert_originals_whole(root)
    assert forks.run(root, "import", files)[0] == 0
    assert ((workspace := Workspace(root)).status().images, leftovers(workspace)) == (1, [])


def test_temperatures_whose_row_was_never_written_are_made_again(forks, workspace, tmp_path):
    with (workspace.root / "pvlabel.toml").open("a") as settings:
        settings.write(f"dji_converter = '{fake_converter(tmp_path / 'sdk')}'\n")
    files = folder_of(tmp_path / "roof", {"a.jpg": dji_jpeg(dji_counts())})
    assert forks.run(workspace.root, "import", files, kills={COMMAND: Moment(0, among="UPDATE images")})[0] == KILLED
    assert (workspace.image(1).unit, len(list(workspace.root.glob("converted/*")))) == ("counts", 1)
    assert forks.run(workspace.root, "import", files)[0] == 0
    assert (workspace.image(1).unit, len(list(workspace.root.glob("converted/*")))) == ("celsius", 1)
    assert_whole(workspace)
