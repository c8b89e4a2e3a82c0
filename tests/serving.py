"""Running pvlabel as its users do: in another process."""

import http.client
import socket
import subprocess
import sys
import time
from contextlib import closing

_CHECKOUT = (sys.executable, "-m", "pvlabel")


def command(workspace_root, *arguments, program=_CHECKOUT):
    return [*program, *map(str, arguments), "--workspace", str(workspace_root)]


def pvlabel(workspace_root, *arguments):
    return subprocess.run(command(workspace_root, *arguments), capture_output=True, text=True, timeout=300)


def eventually(check, timeout_s=60):
    """Return the first true result of the check."""
    deadline = time.monotonic() + timeout_s
    while not (result := check()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class App:
    def __init__(self, root, verb="serve", flags=(), program=_CHECKOUT):
        self.port, self.program = free_port(), program
        self.root, self.verb, self.flags, self.url = root, verb, flags, f"http://127.0.0.1:{self.port}"

    def start(self):
        flags = ["--port", self.port, "--no-browser", *self.flags]
        arguments = command(self.root, self.verb, *flags, program=self.program)
        self.process = subprocess.Popen(arguments, cwd=self.root.parent)
        eventually(self._answers, timeout_s=300)
        return self

    def _answers(self):
        assert self.process.poll() is None, "the app has exited"
        try:
            with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=5)) as connection:
                connection.request("GET", "/_stcore/health")
                return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)
