"""Running the app: Streamlit, with our routes and guard around it."""

import errno
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web.bootstrap import load_config_options

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.ui.door import Door
from pvlabel.ui.guard import Guard
from pvlabel.ui.policy import OPEN, Policy
from pvlabel.ui.routes import routes
from pvlabel.ui.served import serve
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_PACKAGE = Path(__file__).parents[1]
APP = _PACKAGE / "_app" / "app.py" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent / "app.py"
"""In a wheel the script is inside the package, and in a checkout beside it."""

_FIRST_PORT = 8501


def listen(host: str, port: int | None) -> socket.socket:
    """Bind the port now, so that a failure comes before any other work."""
    unknown = PvlabelError(f"{host} is no address of this machine. Give --host one, or 0.0.0.0 for all.")
    try:
        family, *_, address = socket.getaddrinfo("127.0.0.1" if host == "localhost" else host, None)[0]
    except (OSError, UnicodeError) as error:
        raise unknown from error
    cause = ""
    for candidate in [port] if port else range(_FIRST_PORT, _FIRST_PORT + 100):
        try:
            listener = socket.create_server((str(address[0]), candidate), family=family)
        except OSError as error:
            if error.errno == errno.EADDRNOTAVAIL:
                raise unknown from error
            cause = (error.strerror or "").partition(" (")[0]
        else:
            # Connections inherit this. Without it, each small reply waits 40 ms for an acknowledgement.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise PvlabelError(f"Port {port or _FIRST_PORT} cannot be used ({cause}). Choose another with --port.")


def run_server(
    workspace: Workspace,
    listener: socket.socket,
    open_browser: bool,
    tell: Callable[[str], None],
    policy: Policy = OPEN,
) -> None:
    """Serve until Ctrl+C or SIGTERM."""
    host, port = listener.getsockname()[:2]
    reached = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = policy.url or (f"http://[{reached}]:{port}" if ":" in reached else f"http://{reached}:{port}")
    served = serve(workspace, policy)
    app = st.App(
        APP,
        secrets={"auth": policy.oidc} if policy.oidc else None,
        routes=routes(workspace) + (Door(served).routes() if policy.sign_in else []),
        middleware=[Middleware(Guard, served=served)],
        on_script_error=_show_plainly,
    )
    # Options given here beat the user's own Streamlit settings.
    options = {"server.address": host, "server.port": port, "browser.gatherUsageStats": False, "server.baseUrlPath": ""}
    load_config_options(options | ({"client.showErrorDetails": "type"} if policy.sign_in else {}))
    # Otherwise a deep link to a fresh server runs its page without app.py, and so without the navigation.
    PagesManager.uses_pages_directory = False
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3, server_header=False))
    with workspace.served():
        tell(f"pvlabel is serving {workspace.root} at {url}. Stop it with Ctrl+C.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.run(sockets=[listener])


def _show_plainly(error: Exception) -> bool:
    """Streamlit would show the message as Markdown, over a traceback."""
    if isinstance(error, OSError) and means_disk_full(error):
        error = DiskFull.at(error.filename or "the workspace")
    if is_ours := isinstance(error, PvlabelError):
        st.error(plain(str(error)))
    return is_ours
