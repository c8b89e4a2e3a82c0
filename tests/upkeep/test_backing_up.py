import errno
import json
import os
import urllib.request

import pytest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.store import copying, runs
from pvlabel.store.runs import Stage
from pvlabel.thermal.calibration import Calibration
from pvlabel.ui.tickets import ticket_for
from pvlabel.upkeep.restoring import restore
from pvlabel.workspace import Workspace
from tests.samples import folder_of, query
from tests.serving import App
from tests.thermal.builders import fake_converter
from tests.upkeep.contents import TODAY, entries, files, tables


def test_a_round_trip_keeps_every_row_and_file(kept, tmp_path, capsys):
    output, root = tmp_path / "copies é" / "May 1.zip", tmp_path / "new place" / "Nörd"
    assert main(["backup", str(output), "--workspace", str(kept.root), "--json"]) == 0
    made = json.loads(capsys.readouterr().out)
    assert main(["restore", str(output), "--workspace", str(root)]) == 0
    assert f"Restored {made['files']} files" in capsys.readouterr().out

    apart = (".local", "pvlabel.duckdb", "pvlabel.duckdb.wal")
    assert files(root, but=apart) == files(kept.root, but=apart)
    with (restored := Workspace(root)).store.database.hold():
        assert tables(restored) == tables(kept)
    assert not any(kept.store.secret in data for data in entries(output).values())
    assert os.name != "posix" or output.stat().st_mode & 0o077 == 0


def test_a_backup_holds_one_moment_while_labels_arrive_through_the_app(idle, tmp_path, monkeypatch):
    """A label is acknowledged at each step of the backup, so neither waits for the other."""
    with idle.store.database.write() as db:
        db.run("DELETE FROM accounts")
    monkeypatch.setattr(copying, "_PAGE_BYTES", 1)
    monkeypatch.setattr(copying, "_BLOCK_ROWS", 32)
    headers = {"X-Pvlabel-Ticket": ticket_for(idle.store.secret, "ana")}
    opener, steps = urllib.request.build_opener(urllib.request.ProxyHandler({})), []

    def answer(doing, done=0, total=0):
        if doing != "Backing up files" or done % 20 == 0:
            event = {"id": f"e{len(steps)}", "image": 1, "answer": "class", "classId": 2, "durationMs": 40}
            body = json.dumps({"events": [event]}).encode()
            reply = opener.open(urllib.request.Request(f"{app.url}/_pvlabel/answers", body, headers), timeout=60)
            assert json.load(reply) == {"refused": {}}
            steps.append(doing)

    with App(idle.root) as app:
        answer("Before")
        before = tables(idle)
        assert idle.upkeep.backup(tmp_path / "b.zip", answer).problems == []
        assert len(query(idle, "FROM labels WHERE author = 'ana'")) == len(steps)
    assert steps.count("Copying the database") > 15
    assert "Backing up files" in steps

    restore(tmp_path / "b.zip", tmp_path / "restored")
    assert tables(Workspace(tmp_path / "restored")) == before


def test_a_correction_during_a_backup_takes_no_file_from_under_it(kept, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(fake_converter(tmp_path / "programs").parent))
    old = kept.image(41).converted

    def correct(*_):
        if kept.image(41).converted == old:
            kept.flights.correct("synthetic flight", Calibration(emissivity=0.8), "lead")
            kept.flights.convert()

    assert kept.upkeep.backup(tmp_path / "b.zip", correct).problems == []
    assert f"converted/{old}" in entries(tmp_path / "b.zip")
    kept.flights.convert()
    assert [path.name for path in kept.root.glob("converted/*")] == [kept.image(41).converted] != [old]


def test_a_run_that_was_going_is_ended_in_the_restored_copy_only(idle, tmp_path):
    [run] = idle.runs.latest(1)
    folder_of(idle.store.run_path(run.id), {"scoring/1.npy": "working"})
    with idle.store.database.write() as db:
        db.run("UPDATE runs SET stage = 'training', finished_at = NULL WHERE id = ?", [run.id])
    idle.upkeep.backup(tmp_path / "b.zip")
    assert restore(tmp_path / "b.zip", tmp_path / "new").ended_runs == [run.id]
    assert Workspace(tmp_path / "new").runs.get(run.id).stage is Stage.CANCELLED
    assert not (tmp_path / "new" / "runs" / run.id / "scoring").exists()
    with idle.store.database.read() as db:
        assert runs.by_id(db, run.id).stage is Stage.TRAINING


@pytest.mark.parametrize(
    ("cause", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), PvlabelError)]
)
def test_a_backup_that_is_cut_off_leaves_the_last_one_as_it_was(idle, tmp_path, cause, seen):
    out = folder_of(tmp_path / "out", {"b.zip": (TODAY / "backup.zip").read_bytes()})
    before = files(out)
    folder_of(out, {".b.zip.part": "left by a killed backup"})
    folder_of(idle.store.local, {"backup/pvlabel.duckdb": "and so was this"})

    def stop(doing, done, total):
        if doing == "Backing up files" and done == 9:
            raise cause

    with pytest.raises(seen):
        idle.upkeep.backup(out / "b.zip", stop)
    assert files(out) == before
    assert not (idle.store.local / "backup").exists()


def test_an_incomplete_backup_says_so_and_spares_the_last_one(idle, tmp_path, capsys):
    good = (TODAY / "backup.zip").read_bytes()
    (output := tmp_path / "b.zip").write_bytes(good)
    idle.store.original_path(idle.image(3).original).unlink()
    assert main(["backup", str(output), "--workspace", str(idle.root)]) == 1
    assert "It is incomplete" in capsys.readouterr().out
    assert output.read_bytes() == good
    [lost] = restore(tmp_path / "b.incomplete.zip", tmp_path / "new").problems
    assert (lost.fault, lost.name) == ("missing", f"{idle.image(3).file} of flight synthetic")


def test_a_backup_replaces_nothing_but_a_backup(idle, tmp_path):
    folder_of(tmp_path, {"flight.zip": b"PK\x03\x04 months of work", "b.zip": (TODAY / "backup.zip").read_bytes()})
    refusals = {
        tmp_path / "flight.zip": "is not a pvlabel backup",
        tmp_path / "flight.zip" / "b.zip": "was not written",
        tmp_path: "is a folder",
        idle.root / "pvlabel.duckdb": "own files",
        idle.root / "originals" / "b.zip": "own files",
    }
    before = files(tmp_path, but=[idle.root.name])
    for output, cause in refusals.items():
        with pytest.raises(PvlabelError, match=cause):
            idle.upkeep.backup(output)
    assert files(tmp_path, but=[idle.root.name]) == before
    assert idle.upkeep.backup(tmp_path / "b.zip").path == tmp_path / "b.zip"
    assert files(tmp_path, but=[idle.root.name])["b.zip"] != before["b.zip"]
