"""Keeping the frames that were decoded last."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace

from pvlabel.thermal.frame import Frame


class RecentFrames:
    """Holds frames up to a number of bytes, and always the last one. Threads may share it."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._frames: OrderedDict[Hashable, Frame] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, decode: Callable[[], Frame]) -> Frame:
        """Return the frame without its raw values. Its pixels are shared, and must not be changed."""
        with self._lock:
            if key in self._frames:
                self._frames.move_to_end(key)
                return self._frames[key]
        frame = replace(decode(), raw=None)
        with self._lock:
            if self._frames.setdefault(key, frame) is frame:
                self._bytes += frame.pixels.nbytes
            while self._bytes > self._most_bytes and len(self._frames) > 1:
                self._bytes -= self._frames.popitem(last=False)[1].pixels.nbytes
        return frame
