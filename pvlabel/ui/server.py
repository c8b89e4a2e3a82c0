"""Running the app: Streamlit, with our routes and guard around it."""

import ipaddress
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

from pvlabel.errors import PvlabelError
from pvlabel.ui import sign_in
from pvlabel.ui.guard import LoopbackOnly
from pvlabel.ui.routes import routes
from pvlabel.workspace import Workspace

_PACKAGE = Path(__file__).parents[1]
APP = _PACKAGE / "_app" / "app.py" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent / "app.py"
"""In a wheel the script is inside the package, and in a checkout beside it."""

_FIRST_PORT = 8501


def listen(host: str, port: int | None) -> socket.socket:
    """Bind the port now, so that a failure comes before any other work."""
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        address = None
    if address is None or not address.is_loopback:
        raise PvlabelError(
            f"{host} is not a loopback address. This version has no accounts, so anyone on the network could "
            "read the imagery. Serve on 127.0.0.1, and let others in through an SSH tunnel."
        )
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    cause = ""
    for candidate in [port] if port else range(_FIRST_PORT, _FIRST_PORT + 100):
        try:
            listener = socket.create_server((str(address), candidate), family=family)
        except OSError as error:
            cause = (error.strerror or "").partition(" (")[0]
        else:
            # Connections inherit this. Without it, each small reply waits 40 ms for an acknowledgement.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise PvlabelError(f"Port {port or _FIRST_PORT} cannot be used ({cause}). Choose another with --port.")


def run_server(workspace: Workspace, listener: socket.socket, open_browser: bool, tell: Callable[[str], None]) -> None:
    """Serve until Ctrl+C or SIGTERM."""
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    app = st.App(APP, routes=routes(workspace), middleware=[Middleware(LoopbackOnly)])
    # Options given here beat the user's own Streamlit settings.
    load_config_options({"server.address": host, "server.port": port, "browser.gatherUsageStats": False})
    # Otherwise a deep link to a fresh server runs its page without app.py, and so without the navigation.
    PagesManager.uses_pages_directory = False
    sign_in.serve(workspace)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3))
    with workspace.served():
        tell(f"pvlabel is serving {workspace.root} at {url}. Stop it with Ctrl+C.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.run(sockets=[listener])
