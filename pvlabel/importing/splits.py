"""Groups of images that would leak into each other, and the split that each group joins for good."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from pvlabel.thermal.frame import Capture
from pvmodels.examples import Split

BURST_GAP = timedelta(seconds=60)
BURST_SPAN = timedelta(minutes=5)
BURST_REACH_M = 30.0
"""A survey shoots without pause. Span and reach cut it up, or a whole flight would be one group."""


def pixel_hash(pixels: np.ndarray, kind: str = "") -> str:
    about = f"{kind} {pixels.shape[0]} {pixels.shape[1]} ".encode()
    return hashlib.sha256(about + pixels.astype("<f4", copy=False).tobytes()).hexdigest()[:32]


def twin_hash(pixels: np.ndarray) -> str:
    """Return a hash that flips and quarter turns leave alone."""
    height, width = pixels.shape
    uprights = [pixels, pixels.T] if height == width else [pixels if height > width else pixels.T]
    views = [view for up in uprights for view in (up, up[::-1], up[:, ::-1], up[::-1, ::-1])]
    # The first row nearly always singles out one orientation, which spares hashing the others.
    tops = [view[0].tobytes() for view in views]
    if tops.count(first := min(tops)) == 1:
        return pixel_hash(views[tops.index(first)])
    return min(map(pixel_hash, views))


def split_of(group: str) -> Split:
    """Return train, validation or test, for 80, 10 and 10 in 100 groups."""
    tenth = int(hashlib.sha256(f"split {group}".encode()).hexdigest(), 16) % 10
    return Split.VALIDATION if tenth == 8 else Split.TEST if tenth == 9 else Split.TRAIN


def draw_of(pixel_hash: str) -> int:
    """Return the image's place in the workspace's random order."""
    return int(pixel_hash[:15], 16)


@dataclass
class _Burst:
    origin: Capture
    first: datetime
    last: datetime


class Bursts:
    """Frames that one camera took in quick succession in one place."""

    def __init__(self, known: Iterable[tuple[Capture, str]] = ()) -> None:
        self._bursts: dict[str, _Burst] = {}
        for capture, group in known:
            self.add(capture, group)

    def add(self, capture: Capture, group: str) -> None:
        if (moment := capture.taken_at) is not None and capture.camera:
            burst = self._bursts.setdefault(group, _Burst(capture, moment, moment))
            burst.first, burst.last = min(burst.first, moment), max(burst.last, moment)

    def group_of(self, capture: Capture) -> str | None:
        """Return the group of the burst that this frame belongs to, if there is one."""
        if (moment := capture.taken_at) is None:
            return None
        for group, burst in self._bursts.items():
            if (
                burst.origin.camera == capture.camera
                and burst.first - BURST_GAP <= moment <= burst.last + BURST_GAP
                and max(burst.last, moment) - min(burst.first, moment) <= BURST_SPAN
                and distance_m(burst.origin, capture) <= BURST_REACH_M
            ):
                return group
        return None


def distance_m(a: Capture, b: Capture) -> float:
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return 0.0
    return 111_320 * math.hypot(a.lat - b.lat, (a.lon - b.lon) * math.cos(math.radians(a.lat)))
