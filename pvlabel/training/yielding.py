"""Background work gives way to experts who are labelling, and to nothing else: its budget is clock time."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from pvlabel.store.folder import Store

_SIGN = "labelling"
_PAUSE_S = 10
_GROUP = Path("/proc/self/autogroup")


def note_labelling(store: Store) -> None:
    with suppress(OSError):
        (store.local / _SIGN).touch()


def is_labelling(store: Store) -> bool:
    try:
        return time.time() - (store.local / _SIGN).stat().st_mtime < _PAUSE_S
    except OSError:
        return False


def yield_to_the_app(store: Store) -> None:
    """Lower this process's priority, and its children's, so that labelling stays quick."""
    if hasattr(os, "nice"):
        os.nice(5)
    # Linux shares the CPU between sessions first, so a detached process gains nothing by being nice in its own.
    if _GROUP.exists() and os.getsid(0) == os.getpid():
        threading.Thread(target=_follow, args=[store], name="yielding", daemon=True).start()


def _follow(store: Store) -> None:
    niceness = 0
    while True:
        if (wanted := 19 if is_labelling(store) else 0) != niceness:
            with suppress(OSError):  # The kernel allows ten changes a second, over all processes.
                _GROUP.write_text(str(wanted), encoding="ascii")
                niceness = wanted
        time.sleep(0.5)
