import shutil
import socket
import threading
from datetime import datetime

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.store import relay, schema
from pvlabel.workspace import Workspace
from tests.samples import fill, label, query


def test_another_process_reads_and_writes_through_the_holder(workspace):
    fill(workspace, 2)
    other = Workspace(workspace.root)
    other.labels.record([label(1, 2)])
    assert workspace.status().labelled == other.status().labelled == 1
    values = [None, b"\0x", "é'; DROP TABLE images; --", datetime(2026, 1, 2), [1, 2], 1.5]
    assert list(query(other, "SELECT ? a, ? b, ? c, ? d, ? e, ? f", *values)[0].values()) == values


@pytest.mark.parametrize("relayed", [False, True])
def test_a_failed_transaction_leaves_nothing(workspace, relayed):
    writer = Workspace(workspace.root) if relayed else workspace
    with pytest.raises(ZeroDivisionError), writer.store.database.write() as db:
        db.run("DELETE FROM classes")
        raise ZeroDivisionError
    with pytest.raises(PvlabelError, match="nowhere"), writer.store.database.write() as db:
        db.run("DELETE FROM classes")
        db.run("FROM nowhere")
    assert len(workspace.labels.classes()) == 13


def test_the_relay_refuses_a_caller_without_the_secret(workspace):
    port = int((workspace.store.local / "relay.port").read_text())
    with socket.create_connection(("127.0.0.1", port)):  # Nor does a silent caller keep others out.
        with pytest.raises(PvlabelError, match="secret"):
            relay.connect(port, b"a guess")
        assert Workspace(workspace.root).status().images == 0
    assert (workspace.store.local / "secret").stat().st_mode & 0o077 == 0


def test_sql_cannot_reach_other_files(workspace):
    with pytest.raises(PvlabelError, match="disabled"):
        query(Workspace(workspace.root), "FROM read_text(?)", str(workspace.root / "pvlabel.toml"))


def test_a_command_that_hangs_in_a_write_is_cut_off(workspace, monkeypatch):
    monkeypatch.setattr(relay, "_PATIENCE_S", 0.2)
    fill(workspace, 1)
    with pytest.raises(relay.Interrupted), Workspace(workspace.root).store.database.write() as db:
        db.run("DELETE FROM classes")
        workspace.labels.record([label(1, 2)])
    assert workspace.status().labelled == 1


def test_a_busy_command_lets_the_app_start_and_stop_under_it(tmp_path):
    command, app = Workspace(tmp_path / "ws", create=True), Workspace(tmp_path / "ws")
    fill(command, 1)
    written, finish = threading.Semaphore(0), threading.Event()
    events = []

    def work():
        while not finish.is_set():
            command.labels.record([label(1, 2, f"event {len(events)}")])
            events.append(True)
            written.release()

    def two_more_writes():
        while written.acquire(blocking=False):
            pass
        return written.acquire(timeout=30) and written.acquire(timeout=30)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    assert two_more_writes()
    with app.store.database.hold():
        assert two_more_writes()
    assert two_more_writes()
    finish.set()
    worker.join()
    assert len(query(app, "FROM labels")) == len(events)


def test_a_second_app_is_turned_away(workspace):
    with pytest.raises(PvlabelError, match="already being served"), Workspace(workspace.root).served():
        pass


def test_a_copy_of_a_served_workspace_is_its_own(workspace, tmp_path):
    fill(workspace, 2)
    copy = Workspace(shutil.copytree(workspace.root, tmp_path / "copy"))
    copy.labels.record([label(1, 2)])
    assert (copy.status().labelled, workspace.status().labelled) == (1, 0)
    assert copy.frame(copy.image(2)).pixels.shape == (40, 24)


def test_a_new_migration_runs_once_and_keeps_the_data(tmp_path, monkeypatch):
    opened = Workspace(tmp_path / "ws", create=True)
    fill(opened, 2)
    (script := tmp_path / "next.sql").write_text("ALTER TABLE names ADD COLUMN note VARCHAR DEFAULT 'new'")
    with monkeypatch.context() as newer:
        newer.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, script])
        assert (
            query(opened, "SELECT note FROM names") == query(opened, "SELECT note FROM names") == [{"note": "new"}] * 2
        )
    with pytest.raises(PvlabelError, match="newer pvlabel"):
        opened.status()


def test_a_folder_that_is_no_workspace_is_left_alone(tmp_path):
    with pytest.raises(PvlabelError, match="not a pvlabel workspace"):
        Workspace(tmp_path)
    assert not list(tmp_path.iterdir())
