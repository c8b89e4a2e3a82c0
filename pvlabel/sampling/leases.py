"""Which open page holds which images. Leases are kept in a file too, so that they outlast a restart."""

import json
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pvlabel.files import write_whole
from pvlabel.store.pool import Task

_SILENT_S = 15
"""An open page calls every two seconds. One that has not for this long was closed, hidden or cut off."""


@dataclass(frozen=True)
class Seat:
    """One expert at one page. Two tabs are two seats, even under one name."""

    task: Task
    author: str
    page: str = ""


@dataclass
class _Lease:
    images: list[int]
    until: float
    heard_at: float


class Leases:
    """Not thread-safe: the queue calls it under its lock."""

    def __init__(self, path: Path, clock: Callable[[], float] = time.time) -> None:
        self._path, self._clock = path, clock
        self._leases: dict[Seat, _Lease] = {}
        self._left: dict[Seat, float] = {}
        self._written_at = 0.0
        with suppress(OSError, ValueError, TypeError):  # Without the file, the pages claim their images again.
            for task, author, page, images, until in json.loads(path.read_bytes()):
                self._leases[Seat(Task(task), author, page)] = _Lease(images, until, clock())

    def _rivals(self, seat: Seat) -> dict[Seat, _Lease]:
        """Return the live leases that bind this seat. An expert's own do so only while they work on the same task."""
        now = self._clock()
        self._leases = {holder: lease for holder, lease in self._leases.items() if lease.until > now}
        return {
            holder: lease
            for holder, lease in self._leases.items()
            if holder != seat
            and (holder.author != seat.author or (holder.task is seat.task and now - lease.heard_at < _SILENT_S))
        }

    def others(self, seat: Seat) -> dict[int, str]:
        """Return the images that this seat may not have, each with the expert who has it."""
        return {image: holder.author for holder, lease in self._rivals(seat).items() for image in lease.images}

    def company(self, seat: Seat) -> int:
        """Return how many other pages are at work."""
        return sum(self._clock() - lease.heard_at < _SILENT_S for lease in self._rivals(seat).values())

    def held(self, seat: Seat) -> set[int]:
        lease = self._leases.get(seat)
        return set(lease.images) if lease and lease.until > self._clock() else set()

    def keep(self, seat: Seat, images: Iterable[int], seconds: float | None) -> None:
        """Make these the seat's images, for this long from now. With None, its lease runs on as it was."""
        now, before = self._clock(), self._leases.get(seat)
        until = now + seconds if seconds is not None else before.until if before else now
        if until <= now or seat in self._left:
            return
        lease = self._leases[seat] = _Lease(sorted(set(images)), until, now)
        for holder, other in self._leases.items():
            if holder != seat and (holder.task, holder.author) == (seat.task, seat.author):
                other.images = sorted(set(other.images) - set(lease.images))
        if before is None or before.images != lease.images or now - self._written_at > _SILENT_S:
            self._write()

    def release(self, seat: Seat) -> None:
        """End a seat's lease. A call of that page that is still on its way gets no new one."""
        now = self._clock()
        self._left = {holder: at for holder, at in self._left.items() if now - at < 60} | {seat: now}
        if self._leases.pop(seat, None):
            self._write()

    def _write(self) -> None:
        self._written_at = self._clock()
        rows = [[*vars(seat).values(), lease.images, lease.until] for seat, lease in self._leases.items()]
        with suppress(OSError):  # They still hold in memory.
            write_whole(self._path, json.dumps(rows).encode())
