import random
import time
from concurrent.futures import ThreadPoolExecutor

from pvlabel.store.session import now
from tests.faults.experts import Expert, acknowledged, stored
from tests.faults.forked import COMMAND, KILLED
from tests.faults.moments import spread
from tests.faults.remains import assert_whole, leftovers
from tests.samples import query
from tests.serving import eventually, free_port


def label_until_the_end(expert, app):
    deadline = time.monotonic() + 120
    while app.returncode is None and time.monotonic() < deadline:
        if (reply := expert.label()) is None:
            time.sleep(0.02)
        assert reply in (None, (200, {"refused": {}}))


def test_every_acknowledged_label_is_there_once_after_fifty_kills_of_the_app(forks, small):
    port = free_port()
    experts = [Expert(small, port, name) for name in ("first", "second", "third")]
    moments, unacknowledged = spread(steps=16, kills=50, seed=1), []
    random.Random(1).shuffle(moments)
    for life, moment in enumerate(moments):
        fate = {"kills": {COMMAND: moment}, "checkpoint_often": life % 4 == 3}
        app = forks.start(small.root, "serve", "--port", port, "--no-browser", **fate)
        with ThreadPoolExecutor() as threads:
            list(threads.map(label_until_the_end, experts, [app] * 3))
        assert app.wait(0) == KILLED, app.said()
        assert "Traceback" not in app.said()
        unacknowledged += [(event["id"], now()) for expert in experts for event in expert.waiting]

    forks.start(small.root, "serve", "--port", port, "--no-browser")
    for expert in experts:
        eventually(expert.label)
    assert stored(small) == acknowledged(experts)
    assert_whole(small)
    eventually(lambda: not leftovers(small))

    # Kills came before a commit, and also between a commit and its acknowledgement.
    stored_at = {row["event_id"]: row["made_at"] for row in query(small, "FROM labels")}
    assert {stored_at[event] < killed_at for event, killed_at in unacknowledged} == {False, True}
    assert len(acknowledged(experts)) > 50
