import re
import time
from unittest.mock import MagicMock

import httpx
import pytest
from streamlit.web.server.starlette.starlette_app import create_streamlit_routes
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from pvlabel.store.accounts import Role
from pvlabel.ui.routes import HANDLERS, routes
from pvlabel.ui.server import APP
from pvlabel.ui.tickets import ticket_for
from pvlabel.workspace import Workspace
from tests.samples import fill, query
from tests.serving import App
from tests.ui.provider import Provider

PASSWORD = "three plain words"
ANSWER = {"events": [{"id": "one", "image": 1, "answer": "class", "classId": 2, "durationMs": 40}]}


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("signed") / "ws", create=True)
    fill(workspace, 2)
    for name, role in (("lead", Role.LEAD), ("expert", Role.EXPERT)):
        workspace.accounts.add(name, role, PASSWORD, "operator")
    workspace.accounts.add("ana@plant.example", Role.EXPERT, None, "operator")
    app = App(workspace.root, flags=["--oidc", settings := workspace.root.with_name("oidc.toml")])
    with Provider() as app.provider:
        settings.write_text(app.provider.settings(app.url))
        app.workspace = workspace
        with app:
            yield app


def client(app, name=None, ticket="expert"):
    headers = {"X-Pvlabel-Ticket": ticket_for(app.workspace.store.secret, name or ticket)}
    made = httpx.Client(base_url=app.url, headers=headers, trust_env=False, verify=False, timeout=60)
    if name:
        assert made.post("/_pvlabel/sign-in", data={"name": name, "password": PASSWORD}).status_code == 303
    return made


def stream(app, browser):
    cookies = "; ".join(f"{name}={value}" for name, value in browser.cookies.items())
    return connect(f"ws://127.0.0.1:{app.port}/_stcore/stream", additional_headers={"Cookie": cookies}, proxy=None)


def test_every_page_and_route_is_refused_signed_out(app):
    known = [*create_streamlit_routes(MagicMock()), *routes(app.workspace)]
    paths = {re.sub(r"\{.*?\}", "classify.js", route.path) or "/" for route in known}
    pages = {"/", *(f"/{page.stem}" for page in APP.parent.glob("pages/*.py"))}
    assert {"/media/classify.js", "/_pvlabel/components/classify.js", "/_stcore/stream", "/train"} <= paths | pages
    stranger = client(app)
    for path in (paths | pages) - {"/_stcore/health", "/auth/login", "/oauth2callback"}:
        for method in ("GET", "POST", "PUT", "DELETE", "OPTIONS"):
            assert stranger.request(method, path, json=ANSWER).status_code == 401, (method, path)
    for page in pages:
        reply = stranger.get(page, params={"image": 1}, headers={"Accept": "text/html"}, follow_redirects=True)
        assert (reply.url.path, reply.url.params["next"]) == ("/_pvlabel/sign-in", f"{page}?image=1")
    with pytest.raises(InvalidStatus, match="403"):
        stream(app, stranger)
    assert query(app.workspace, "FROM labels") == []


def test_an_expert_labels_under_their_own_name_and_reaches_no_leads_route(app):
    expert, lead = client(app, "expert"), client(app, "lead")
    for_leads = [f"/_pvlabel/{name}" for name, handler in HANDLERS.items() if handler.__module__.endswith(".plant")]
    for path in [*for_leads, "/media/export.zip", "/_stcore/upload_file/a/b"]:
        assert "Only a lead" in expert.post(path, json={}).text
        assert "Only a lead" not in lead.post(path, json={}).text
    assert expert.post("/_pvlabel/answers", json=ANSWER, headers=lead.headers).status_code == 403
    assert expert.post("/_pvlabel/answers", json=ANSWER).json() == {"refused": {}}
    assert query(app.workspace, "SELECT author FROM labels") == [{"author": "expert"}]


def test_signing_out_ends_the_token_and_its_open_page(app):
    browser = client(app, "expert")
    copied = dict(browser.cookies)
    with stream(app, browser) as page:
        browser.post("/_pvlabel/sign-out")
        page.send(b"")
        with pytest.raises(ConnectionClosed, match="1008"):
            page.recv(30)
    browser.cookies.update(copied)
    assert browser.get("/").status_code == 401


@pytest.mark.parametrize(("wanted", "led_to"), [("/masks?image=2", "/masks?image=2"), ("//elsewhere.example", "/")])
def test_a_sign_in_leads_back_to_our_pages_only(app, wanted, led_to):
    reply = client(app).post("/_pvlabel/sign-in", data={"name": "expert", "password": PASSWORD, "next": wanted})
    assert reply.headers["location"] == led_to
    assert {"HttpOnly", "SameSite=lax"} <= set(reply.headers["set-cookie"].split("; "))


def test_wrong_passwords_are_slowed_and_the_name_stays_text(app):
    stranger, replies = client(app), []
    while len(replies) < 9 and not (replies and replies[-1].status_code == 429):
        replies.append(stranger.post("/_pvlabel/sign-in", data={"name": '"><b>x', "password": "a guess"}))
    assert [reply.status_code for reply in replies[:3] + replies[-1:]] == [401, 401, 401, 429]
    assert "<b>" not in replies[0].text and "&lt;b&gt;x" in replies[0].text
    assert not stranger.cookies


@pytest.mark.parametrize("headers", [{"Host": "rebound.example"}, {"Origin": "http://elsewhere.example"}])
def test_another_site_cannot_use_a_sign_in(app, headers):
    assert client(app, "lead").post("/_pvlabel/frames", json={"images": [1]}, headers=headers).status_code == 403


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ({"email": "Ana@plant.example", "email_verified": True}, None),
        ({"email": "ana@plant.example", "email_verified": False}, "no verified e-mail"),
        ({"email": "ana@plant.example", "iat": int(time.time()) - 3600}, "too old"),
        ({"email": "ben@plant.example"}, "no single sign-on account"),
        ({"email": "lead"}, "no single sign-on account"),
    ],
)
def test_single_sign_on_lets_in_only_the_accounts_made_for_it(app, claims, words):
    app.provider.claims, browser = claims, client(app, ticket="ana@plant.example")
    reply = browser.get("/_pvlabel/oidc", headers={"Accept": "text/html"}, follow_redirects=True)
    assert words in reply.text if words else reply.url.path == "/"
    assert browser.post("/_pvlabel/frames", json={"images": [1]}).status_code == (401 if words else 200)
    assert "_streamlit_user" not in browser.cookies
