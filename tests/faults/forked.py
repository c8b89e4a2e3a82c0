"""Processes from the fork server, and what is to befall them."""

import os
import pickle
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace

COMMAND, WORKER, JOB = "pvlabel", "pvlabel.training.worker", "pvmodels.job"
KILLED = -signal.SIGKILL


@dataclass(frozen=True)
class Fate:
    """It passes on to the processes that one starts."""

    kills: dict = field(default_factory=dict)
    """A moment for the first process of each of these modules."""
    room: int | None = None
    """No file can grow beyond this many bytes, so writes fail or stop short as on a full disk."""
    checkpoint_often: bool = False
    """DuckDB otherwise rewrites its file only after 16 MB of commits."""
    trace: Path | None = None
    """A folder that gets each module's steps, one a line."""


class Process:
    """As much of ``Popen`` as pvlabel uses."""

    def __init__(self, address, module, arguments, output, fate):
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(address)
            socket.send_fds(line, [pickle.dumps((module, list(map(str, arguments)), fate))], [output.fileno()])
            replies = line.makefile("rb")
        self.pid, self.returncode, self._ended = int(replies.readline()), None, threading.Event()
        threading.Thread(target=self._follow, args=[replies], daemon=True).start()

    def _follow(self, replies):
        with replies:
            self.returncode = int(replies.readline() or KILLED)
        self._ended.set()

    def wait(self, timeout=300):
        if not self._ended.wait(timeout):
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self.returncode

    def kill(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


def as_subprocess(address, fate):
    """Return what stands in for the ``subprocess`` module where pvlabel starts Python."""
    kills = dict(fate.kills)

    def start(command, stdout, **_):
        module, *arguments = command[command.index("-m") + 1 :]
        process = Process(address, module, arguments, stdout, replace(fate, kills=dict(kills)))
        kills.pop(module, None)
        return process

    return SimpleNamespace(Popen=start, DEVNULL=subprocess.DEVNULL, STDOUT=subprocess.STDOUT)


class Forks:
    def __init__(self, address):
        self.address = address

    def start(self, root, *arguments, **fate):
        """Start a pvlabel command. Its ``said`` waits for all that it prints."""
        reading, writing = os.pipe()
        with os.fdopen(writing, "wb") as output:
            process = Process(self.address, COMMAND, [*arguments, "--workspace", root], output, Fate(**fate))

        def said():
            with os.fdopen(reading, encoding="utf-8") as printed:
                return printed.read()

        process.said = said
        return process

    def run(self, root, *arguments, **fate):
        """Run a pvlabel command, and return its exit code and what it printed."""
        process = self.start(root, *arguments, **fate)
        said = process.said()
        return process.wait(), said

    def wait_for_all(self):
        """Wait until no process is left, and return the exit codes, by process id, since the last such wait."""
        deadline, codes = time.monotonic() + 120, {}
        while self._alive(codes):
            assert time.monotonic() < deadline, "a process does not end"
            time.sleep(0.02)
        return codes

    def kill_all(self):
        while pids := self._alive({}):
            for pid in pids:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.02)

    def _alive(self, codes):
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(self.address)
            line.sendall(b"?")
            pids, ended = pickle.loads(line.recv(65536))
        codes.update(ended)
        return pids
