"""Slowing down the guessing of passwords."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pvlabel.errors import PvlabelError
from pvlabel.reporting import counted

_FREE = {"name": 3, "address": 20}
"""Failures before the first wait. A whole office may share an address."""
_LONGEST_WAIT_S = 300
_MEMORY_S = 3600


class TooSoon(PvlabelError):
    def __init__(self, wait_s: int) -> None:
        super().__init__(f"There were too many wrong passwords. Try again in {counted(wait_s, 'second')}.")
        self.wait_s = wait_s


class Retries:
    """Each failure beyond the free ones doubles the wait, both for that name and for that address."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._failures: dict[tuple[str, str], list[float]] = {}

    @contextmanager
    def attempt(self, name: str, address: str) -> Iterator[None]:
        """Count a failure unless the block ends well. It counts from the start, so guessing in parallel is no use."""
        keys = [("name", name), ("address", address)]
        with self._lock:
            now = self._clock()
            self._failures = {k: times for k, times in self._failures.items() if times and now - times[-1] < _MEMORY_S}
            if (wait_s := max(self._free_at(key) for key in keys) - now) > 0:
                raise TooSoon(math.ceil(wait_s))
            for key in keys:
                self._failures.setdefault(key, []).append(now)
        yield
        with self._lock:
            self._failures.pop(keys[0], None)
            if now in (times := self._failures.get(keys[1], [])):
                times.remove(now)

    def _free_at(self, key: tuple[str, str]) -> float:
        times = self._failures.get(key, [])
        beyond = len(times) - _FREE[key[0]]
        return -math.inf if beyond < 0 else times[-1] + min(2 ** min(beyond + 1, 10), _LONGEST_WAIT_S)
