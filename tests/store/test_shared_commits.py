import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from pvlabel.errors import PvlabelError
from tests.samples import fill, label, query
from tests.serving import eventually


def record_behind_a_slow_write(workspace, monkeypatch, batches):
    """Return each batch's future, and how many transactions they took."""
    write, began, go_on = workspace.store.database.write, [], threading.Event()

    def slow_write():
        began.append(True)
        go_on.wait(60)
        return write()

    fill(workspace, 4)
    monkeypatch.setattr(workspace.store.database, "write", slow_write)
    with ThreadPoolExecutor(len(batches) + 1) as threads:
        threads.submit(workspace.labels.record, [label(1, 1)])
        eventually(lambda: began)
        futures = []
        for batch in batches:
            futures.append(threads.submit(workspace.labels.record, batch))
            eventually(lambda: len(workspace.labels._commits._waiting) == len(futures))
        go_on.set()
    return futures, len(began) - 1


def labelled(workspace):
    return sorted(row["image_id"] for row in query(workspace, "FROM labels"))


def test_waiting_experts_share_a_transaction_and_each_hears_only_of_their_own_refusals(workspace, monkeypatch):
    batches = [
        [label(2, 1)],
        [astray := label(99, 1), label(3, 1)],
        [label(4, 1, "sent twice")],
        [label(4, 1, "sent twice")],
    ]
    futures, transactions = record_behind_a_slow_write(workspace, monkeypatch, batches)
    assert [future.result() for future in futures] == [{}, {astray: "This workspace has no image 99."}, {}, {}]
    assert (transactions, labelled(workspace)) == (1, [1, 2, 3, 4])


def test_an_answer_that_the_database_rejects_fails_nobody_else(workspace, monkeypatch):
    batches = [[label(2, 1)], [replace(label(3, 1), author=None)], [label(4, 1)]]
    futures, _ = record_behind_a_slow_write(workspace, monkeypatch, batches)
    assert [isinstance(future.exception(), PvlabelError) for future in futures] == [False, True, False]
    assert labelled(workspace) == [1, 2, 4]
