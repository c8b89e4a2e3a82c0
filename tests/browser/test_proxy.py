"""The proxy of docs/deployment.md, for real."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect

from pvlabel.store.accounts import Role
from tests.browser.screens import go_to, saved, showing, sign_in
from tests.samples import fill, png, query
from tests.serving import App, eventually, free_port

_MANUAL = Path(__file__).parents[2] / "docs" / "deployment.md"


def start_nginx(folder, port, app_port):
    if not (nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout pvlabel.key -out pvlabel.crt"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    [site] = re.findall(r"```nginx\n(.*?)```", _MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    site = site.replace(":8501", f":{app_port}").replace("443 ssl", f"127.0.0.1:{port} ssl").replace("/etc/ssl/", "")
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    rest = "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
    (folder / "nginx.conf").write_text(f"{rest} http {{ access_log off; {scratch} {site} }}")
    return subprocess.Popen([nginx, "-p", folder, "-c", folder / "nginx.conf"])


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_lead_signs_in_labels_uploads_and_downloads_through_nginx(empty, chromium, tmp_path):
    fill(empty, 3)
    empty.accounts.add("lead", Role.LEAD, "three plain words", "operator")
    url = f"https://pvlabel.localhost:{(port := free_port())}"  # Chromium takes this name for loopback by itself.
    with ExitStack() as stack:
        app = stack.enter_context(App(empty.root, flags=["--url", url]))
        stack.callback(stack.enter_context(start_nginx(tmp_path, port, app.port)).terminate)
        eventually(lambda: is_listening(port))
        page = stack.enter_context(chromium.new_context(ignore_https_errors=True)).new_page()
        page.goto(f"{url}/?image=2")
        sign_in(page, "lead", "three plain words")
        assert showing(page) == 2
        page.keyboard.press("8")
        saved(page)
        assert [cookie["secure"] for cookie in page.context.cookies() if cookie["name"].startswith("pvlabel")] == [True]

        go_to(page, "Dataset")
        page.get_by_role("tab", name="Export").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Download", exact=True).click()
        assert "002.png,Diode" in Path(download.value.path()).read_text(encoding="utf-8")
        page.get_by_role("tab", name="Import").click()
        with page.expect_response("**/_stcore/upload_file/**"):
            upload = {"name": "new.png", "mimeType": "image/png", "buffer": png(9)}
            page.locator("input[type=file]").first.set_input_files(upload)
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.get_by_role("button", name="Dismiss")).to_be_visible()
        assert query(empty, "SELECT file FROM images WHERE id = 4") == [{"file": "new.png"}]
