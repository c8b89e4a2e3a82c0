"""Finding how many CPU threads are quickest right now.

PyTorch's threads wait for each other at every layer. When something else takes a core, as a browser
does, all of them together run several times slower than half of them would.
"""

from collections import deque
from statistics import fmean

_WINDOW = 4
_TRY_EVERY_S = 6.0
_SLOWDOWN = 1.5


class ThreadTuner:
    """Now and then tries the other of two thread counts, all and half, and keeps the quicker."""

    def __init__(self, threads: int) -> None:
        self._all = self.threads = threads
        self._costs: deque[float] = deque(maxlen=_WINDOW)
        self._to_beat: float | None = None
        """During a trial, the cost with the other count."""
        self._known = self._since_trial_s = 0.0
        self._settling = True

    def record(self, seconds: float, work: float = 1) -> None:
        """Take the time of one step, and perhaps change ``threads`` for the next."""
        if self._all < 2:
            return
        if self._settling:  # The first step with a new count prepares its kernels.
            self._settling = False
            return
        self._costs.append(seconds / work)
        self._since_trial_s += seconds
        cost, full = fmean(self._costs), len(self._costs) == _WINDOW
        if self._to_beat is None:
            if full and (self._since_trial_s > _TRY_EVERY_S or cost > _SLOWDOWN * self._known):
                self._to_beat = cost
                self._switch()
        elif full or sum(self._costs) > _WINDOW * self._to_beat:
            if cost > self._to_beat:
                self._switch()
            self._known, self._to_beat, self._since_trial_s = min(cost, self._to_beat), None, 0.0

    def _switch(self) -> None:
        self.threads = self._all // 2 if self.threads == self._all else self._all
        self._costs.clear()
        self._settling = True
