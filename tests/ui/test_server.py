import http.client
import json
import subprocess
import sys

import pytest

from pvlabel.errors import PvlabelError
from pvlabel.ui.routes import HANDLERS
from pvlabel.ui.server import APP, listen
from pvlabel.ui.tickets import ticket_for
from pvlabel.workspace import Workspace
from tests.samples import fill, query
from tests.serving import App


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("served") / "ws", create=True)
    fill(workspace, 2)
    with App(workspace.root) as app:

        def call(path, body=None, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", app.port)
            headers = {"X-Pvlabel-Ticket": ticket_for(workspace.store.secret, "Zoë: 1")} | headers
            connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
            response = connection.getresponse()
            return response.status, response.read()

        yield workspace, call


@pytest.mark.parametrize("route", HANDLERS)
def test_a_route_needs_a_true_ticket(served, route):
    _, call = served
    assert call(f"/_pvlabel/{route}", {"image": 1}, **{"X-Pvlabel-Ticket": ticket_for(b"other", "x")})[0] == 403


@pytest.mark.parametrize("headers", [{"Host": "rebound.example"}, {"Origin": "http://elsewhere.example"}])
def test_a_request_from_another_site_is_refused(served, headers):
    _, call = served
    assert (call("/")[0], call("/", **headers)[0], call("/_pvlabel/frames", {"images": [1]}, **headers)[0]) == (
        200,
        403,
        403,
    )


def test_a_malformed_answer_is_named_and_the_others_are_stored(served):
    workspace, call = served
    good = {"id": "good", "image": 1, "answer": "class", "classId": 2, "durationMs": 40}
    _, reply = call("/_pvlabel/answers", {"events": [good | {"id": "bad", "classId": "2"}, good]})
    assert list(json.loads(reply)["refused"]) == ["bad"]
    assert query(workspace, "SELECT event_id, author FROM labels") == [{"event_id": "good", "author": "Zoë: 1"}]


@pytest.mark.parametrize("route", HANDLERS)
def test_a_malformed_request_is_refused_with_its_cause(served, route):
    status, reply = served[1](f"/_pvlabel/{route}", {"task": "neither", "image": -1})
    assert (status, "malformed" in json.loads(reply)["error"]) == (400, True)


def test_a_resent_mask_is_stored_once_and_its_late_draft_does_not_come_back(served):
    workspace, call = served
    mask = {"id": "m", "answer": "mask", "image": 2, "base": [1, 60, 0, 900], "role": "second", "durationMs": 9}
    draft = mask | {"id": "d", "answer": "draft", "savesAs": "m", "strokes": [{"value": 1, "spans": [0, 5]}]}
    wrong = [mask | {"id": "short", "base": [1, 5]}, mask | {"id": "three", "base": [3, 960]}]
    _, reply = call("/_pvlabel/answers", {"events": [draft, *wrong, mask, mask, draft]})
    assert list(json.loads(reply)["refused"]) == ["short", "three"]
    assert query(workspace, "SELECT hotspot_px, role FROM masks") == [{"hotspot_px": 60, "role": "first"}]
    assert query(workspace, "FROM drafts") == []


def test_a_taken_port_is_named():
    with listen("localhost", None) as first, pytest.raises(PvlabelError, match="--port"):
        listen("localhost", first.getsockname()[1])


def test_every_page_runs_without_importing_torch(trained):
    script = f"""
import sys
from pathlib import Path
from streamlit.testing.v1 import AppTest
from pvlabel.ui import sign_in
from pvlabel.workspace import Workspace

sign_in.serve(Workspace(Path({str(trained.root)!r})))
app = AppTest.from_file({str(APP)!r}, default_timeout=60)
app.session_state["user"] = "expert"
app.run()
for page in sorted(Path({str(APP.parent)!r}).glob("pages/*.py")):
    app.switch_page(f"pages/{{page.name}}").run()
    print(page.stem, [error.message for error in app.exception], "Synthetic demo" in app.markdown[0].value)
print("torch" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    pages = [f"{page.stem} [] True" for page in sorted(APP.parent.glob("pages/*.py"))]
    assert done.stdout.splitlines() == [*pages, "False"], done.stderr
