"""Seeded moments at which a process gets SIGKILL.

A moment is a step, which is a change to a file or to the database, and a delay after the start of that step. Counting
steps spreads the kills over the work however busy the machine is. The kernel sends the signal, so it comes between any
two instructions, also inside DuckDB.
"""

import ctypes
import os
import random
import re
import signal
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

from pvlabel.store import relay
from pvlabel.store.database import Database
from pvlabel.store.session import LocalSession

_CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link"}
_ROUTINE = re.compile(r"(\.lock|\.local|/labelling|/relay\.port)$")


@dataclass(frozen=True)
class Moment:
    step: int
    delay_s: float = 0.0
    among: str = ""
    """Only steps that begin with this are counted."""


def between(first, last, rng):
    """Return a moment among these steps, with a delay from 10 µs to 10 ms."""
    return Moment(int(rng.uniform(first, last)), 10 ** rng.uniform(-5, -2))


def spread(steps, kills, seed):
    """Return a moment in each of ``kills`` equal parts of the steps."""
    rng = random.Random(seed)
    return [between(n * steps / kills, (n + 1) * steps / kills, rng) for n in range(kills)]


def watch_steps(on_step):
    """Call ``on_step`` with a few words at each step of this process, from now on."""

    def audit(event, arguments):
        writes = event in _CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if writes and not _ROUTINE.search(str(arguments[0])):
            on_step(f"{event} {arguments[0]}")

    def counting_changes(run):
        def counted(self, sql, *arguments, **options):
            if sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
                on_step(sql.lstrip())
            return run(self, sql, *arguments, **options)

        return counted

    def counting_commits(session):
        @contextmanager
        def counted(self, writing):
            with session(self, writing) as db:
                yield db
                if writing:
                    on_step("COMMIT")
            if writing:
                on_step("committed")

        return counted

    sys.addaudithook(audit)
    Database._session = counting_commits(Database._session)
    for session in (LocalSession, relay._RemoteSession):
        session.run = counting_changes(session.run)


@contextmanager
def dying_at(moment):
    """Have this process killed at the moment. If the block ends during the delay, it waits for the signal."""
    steps, armed, arm = count(), [], _timer(moment.delay_s)

    def on_step(words):
        if words.startswith(moment.among) and next(steps) == moment.step:
            armed.append(arm())

    watch_steps(on_step)
    try:
        yield
    finally:
        while armed:
            time.sleep(1)


def _timer(delay_s):
    """Return a function that starts a POSIX timer, whose signal is SIGKILL."""
    if not delay_s:
        return lambda: os.kill(os.getpid(), signal.SIGKILL)
    library, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
    event = (ctypes.c_int * 16)(0, 0, signal.SIGKILL)  # struct sigevent, on 64 bits.
    assert library.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(timer)) == 0
    once, start = (ctypes.c_long * 4)(0, 0, *divmod(round(delay_s * 1e9), 10**9)), library.timer_settime
    return lambda: start(timer, 0, once, None)
