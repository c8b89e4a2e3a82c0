"""Finding how many CPU threads are quickest right now.

PyTorch's threads wait for each other at every layer. When something else takes a core, as a browser
does, all of them together run several times slower than half of them would.
"""

from collections import deque
from statistics import fmean

_WINDOW = 4
_LONG_STEP_S = 1.0
"""A step this long is evidence enough by itself."""
_TRY_EVERY_S = 6.0
_PATIENCE = 20
"""After a trial, at least this many times its length passes before the next."""
_SLOWDOWN = 1.5


class ThreadTuner:
    """Now and then tries the other of two thread counts, all and half, and keeps the quicker."""

    def __init__(self, threads: int) -> None:
        self._all = self.threads = threads
        self._costs: deque[float] = deque(maxlen=_WINDOW)
        self._to_beat: float | None = None
        """During a trial, the cost with the other count."""
        self._known = self._spent_s = self._wait_s = 0.0
        self._settling = False

    def record(self, seconds: float, work: float = 1) -> None:
        """Take the time of one step, and perhaps change ``threads`` for the next."""
        if self._all < 2:
            return
        self._spent_s += seconds
        settling, self._settling = self._settling, False
        if settling and seconds < _LONG_STEP_S:  # The first step with a new count prepares its kernels.
            return
        self._costs.append(seconds / work)
        cost, enough = fmean(self._costs), len(self._costs) == _WINDOW or seconds >= _LONG_STEP_S
        if self._to_beat is None:
            crowded = self.threads == self._all and cost > _SLOWDOWN * self._known
            if enough and (crowded or self._spent_s > self._wait_s):
                self._to_beat, self._spent_s = cost, 0.0
                self._switch()
        elif enough or sum(self._costs) > _WINDOW * self._to_beat:
            if cost > self._to_beat:
                self._switch()
            self._wait_s = max(_TRY_EVERY_S, _PATIENCE * self._spent_s)
            self._known, self._to_beat, self._spent_s = min(cost, self._to_beat), None, 0.0

    def _switch(self) -> None:
        self.threads = self._all // 2 if self.threads == self._all else self._all
        self._costs.clear()
        self._settling = True
