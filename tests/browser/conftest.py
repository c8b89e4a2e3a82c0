import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from pvlabel.workspace import Workspace
from tests.browser.screens import sign_in
from tests.serving import App

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def chromium():
    names = [
        os.environ.get("PVLABEL_CHROMIUM"),
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        reason = "needs Chromium: install it, or set PVLABEL_CHROMIUM to its path"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def empty(_empty_once, tmp_path):
    return Workspace(shutil.copytree(_empty_once, tmp_path / "workspace"))


@pytest.fixture
def visit(chromium):
    """Open a page of a workspace in a new browser, and give a name, or sign in. The page has the server as ``app``.

    The test fails if the page throws, shows an exception, or asks another host for anything.
    """
    faults, pages, apps = [], [], {}

    def open_page(workspace, path="", name="expert", password=None, flags=(), app=None, **options):
        app = apps.get(workspace.root) or stack.enter_context(app or App(workspace.root, flags=flags))
        apps[workspace.root] = app
        options = {"viewport": {"width": 1366, "height": 768}} | options
        context = stack.enter_context(chromium.new_context(**options))
        pages.append(page := context.new_page())
        page.app = app
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith((app.url, "blob:", "data:")) or faults.append(r.url))
        page.on("websocket", lambda line: line.url.startswith(f"ws{app.url[4:]}") or faults.append(line.url))
        page.goto(f"{app.url}/{path}")
        if password:
            sign_in(page, name, password)
        else:
            page.get_by_label("Your name").fill(name)
            page.get_by_role("button", name="Start").click()
        return page

    with ExitStack() as stack:
        yield open_page
        faults += [text for page in pages for text in page.get_by_test_id("stException").all_inner_texts()]
    assert faults == []
