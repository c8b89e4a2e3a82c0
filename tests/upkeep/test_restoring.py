import hashlib
import json
import shutil
from pathlib import Path

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.store import schema
from pvlabel.upkeep import restoring
from pvlabel.upkeep.archive import DIGESTS, HEADER
from pvlabel.upkeep.restoring import restore
from pvlabel.workspace import Workspace
from tests.samples import fill, folder_of, png, zipped
from tests.upkeep.contents import TODAY, entries, files, unzipped

BACKUP = TODAY / "backup.zip"
WEIGHTS = "models/classifier-1/weights.safetensors"


@pytest.fixture(scope="module")
def held():
    return entries(BACKUP)


def under(top, held):
    return {top + name: data for name, data in held.items()}


def listing(held, name):
    """Add a file, and list it with its true digest."""
    return held | {name: b"x", DIGESTS: held[DIGESTS] + f"{hashlib.sha256(b'x').hexdigest()}  {name}\n".encode()}


def with_byte(data, place, value):
    return data[:place] + bytes([value]) + data[place + 1 :]


def assert_restored(root, held):
    """The database is left out, since opening it may change its bytes."""
    assert (root / "pvlabel.duckdb").is_file()
    found = {name: digest for name, digest in files(root, but=[".local", "pvlabel.duckdb"]).items() if digest}
    apart = (HEADER, DIGESTS, "pvlabel.duckdb")
    assert found == {name: hashlib.sha256(data).hexdigest() for name, data in held.items() if name not in apart}


def assert_refused(tmp_path, data, cause):
    (path := tmp_path / "in.zip").write_bytes(data)
    with pytest.raises(PvlabelError, match=cause):
        restore(path, tmp_path / "new" / "deep" / "workspace")
    assert list(files(tmp_path)) == ["in.zip"]


REPACKED = {
    "Finder": lambda held: (
        {"Süd 1/": b"", "Süd 1/.DS_Store": b"x", "Süd 1/models/.DS_Store": b"x"}
        | under("Süd 1/", held)
        | under("__MACOSX/Süd 1/._", dict.fromkeys([HEADER, "pvlabel.toml"], b"x"))
    ),
    "PowerShell": lambda held: {
        name.replace("/", "\\"): data
        for name, data in under("copies/May/", held | {"runs/": b"", "originals/Thumbs.db": b"x"}).items()
    },
    "tar, by way of a memory stick": lambda held: under("./", dict(sorted(held.items())) | {"._pvlabel.toml": b"x"}),
}


@pytest.mark.parametrize("tool", REPACKED)
def test_a_backup_that_was_unzipped_and_zipped_again_restores(held, tmp_path, tool):
    (tmp_path / "in.zip").write_bytes(zipped(REPACKED[tool](held)))
    assert restore(tmp_path / "in.zip", tmp_path / "new").problems == []
    assert_restored(tmp_path / "new", held)


def test_an_unzipped_backup_is_a_workspace(tmp_path):
    with pytest.raises(PvlabelError, match="is unzipped already"):
        restore(unzipped(BACKUP, tmp_path / "by Safari"), tmp_path / "new")
    found = Workspace(tmp_path / "by Safari").upkeep.check()
    assert (found.files > 50, found.problems) == (True, [])


DAMAGED = {
    "empty": lambda data: b"",
    "cut in the middle": lambda data: data[: len(data) // 2],
    "cut at the end": lambda data: data[:-10],
    "without its start": lambda data: data[1000:],
    "a byte of the database": lambda data: with_byte(data, 5000, data[5000] ^ 1),
    "a byte of a file": lambda data: with_byte(data, at := data.index(WEIGHTS.encode()) + 999, data[at] ^ 1),
    "an unknown packing": lambda data: with_byte(data, data.rindex(b"PK\x01\x02") + 10, 9),
    "a password": lambda data: with_byte(data, data.rindex(b"PK\x01\x02") + 8, 1),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_a_damaged_backup_is_refused_and_leaves_nothing(tmp_path, damage):
    assert_refused(tmp_path, DAMAGED[damage](BACKUP.read_bytes()), "is damaged")


def newer(held):
    return json.dumps(json.loads(held[HEADER]) | {"format": len(schema.MIGRATIONS) + 1, "unknown": 1})


WRONG = {
    "has changed since the backup": lambda held: held | {WEIGHTS: b"other"},
    "it lacks": lambda held: {name: data for name, data in held.items() if name != WEIGHTS},
    f"it lacks {HEADER}": lambda held: {"pvlabel.duckdb": b"x", DIGESTS: b""},
    "not those that it lists": lambda held: held | {"originals/aa/more.png": b"x"},
    "a newer pvlabel made it": lambda held: {HEADER: newer(held)},
    "holds 2 backups": lambda held: {f"May/{HEADER}": held[HEADER], f"June/{HEADER}": held[HEADER]},
    "is a zipped workspace": lambda held: {"plant/pvlabel.duckdb": b"x"},
    "use `pvlabel import`": lambda held: {"a.png": png(1)},
}


@pytest.mark.parametrize("cause", WRONG)
def test_a_sound_zip_with_the_wrong_files_is_refused_and_leaves_nothing(held, tmp_path, cause):
    assert_refused(tmp_path, zipped(WRONG[cause](held)), cause)


@pytest.mark.parametrize("top", ["", "top/"])
@pytest.mark.parametrize(
    "name", ["../x", "originals/../../../../x", "runs\\..\\..\\x", "{tmp}/x", "models/C:x", "runs/nul", ".local/secret"]
)
def test_an_entry_that_would_leave_its_folder_is_refused(held, tmp_path, top, name):
    small = {HEADER: held[HEADER], DIGESTS: b""}
    assert_refused(tmp_path, zipped(under(top, listing(small, name.format(tmp=tmp_path)))), "no part of a backup")


def test_nothing_that_has_data_is_overwritten(tmp_path):
    fill(Workspace(tmp_path / "images", create=True), 1)
    Workspace(tmp_path / "a class", create=True).classes.add("Snow", "", "", "lead")
    folder_of(tmp_path, {"documents/notes/a.txt": "mine", "file": "mine"})
    before = files(tmp_path)
    for name, cause in {
        "images": "has data",
        "a class": "has data",
        "documents": "holds notes",
        "file": "a file",
    }.items():
        with pytest.raises(PvlabelError, match=f"{cause}, and restoring never overwrites"):
            restore(BACKUP, tmp_path / name)
    assert files(tmp_path) == before


def test_an_empty_workspace_is_filled_once_no_app_has_it(held, tmp_path):
    with Workspace(tmp_path, create=True).store.database.hold(), pytest.raises(PvlabelError, match="is in use"):
        restore(BACKUP, tmp_path)
    restore(BACKUP, tmp_path)
    assert_restored(tmp_path, held)


def test_a_restore_that_would_not_fit_is_refused(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert_refused(tmp_path, BACKUP.read_bytes(), "Free some space")


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moment", ["unpacking", "moving in"])
def test_a_restore_that_is_cut_off_leaves_no_workspace_and_can_be_repeated(held, tmp_path, monkeypatch, moment, killed):
    def stop(doing, done, total):
        if moment == "unpacking" and done == 9:
            raise KeyboardInterrupt

    def replace(path, target, replace=Path.replace):
        if path.name == "pvlabel.toml":  # Everything else is in place.
            raise KeyboardInterrupt
        return replace(path, target)

    (root := tmp_path / "new").joinpath(".local").mkdir(parents=True)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace)
        if killed:  # Then nothing tidies up.
            patch.setattr(restoring, "_clear_unfinished", lambda *_: None)
        restore(BACKUP, root, stop)
    assert any(digest for name, digest in files(root).items() if not name.endswith(".lock")) == killed
    with pytest.raises(PvlabelError, match="is not a pvlabel workspace"):
        Workspace(root)
    if killed:
        restore(BACKUP, root)
        assert_restored(root, held)
        assert [path.name for path in (root / ".local").iterdir() if path.is_dir()] == []
