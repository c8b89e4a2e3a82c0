"""Writes that wait at the same time share one transaction, since it costs as much for one label as for a hundred."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(eq=False)
class _Turn(Generic[_Item, _Result]):
    items: Sequence[_Item]
    tried: bool = False
    result: _Result | None = None


class SharedCommits(Generic[_Item, _Result]):
    def __init__(self, commit: Callable[[Sequence[_Item]], _Result]) -> None:
        self._commit, self._committing = commit, threading.Lock()
        self._waiting: deque[_Turn[_Item, _Result]] = deque()

    def commit(self, items: Sequence[_Item]) -> _Result:
        """Return once the items are committed, with the result for all who shared the transaction."""
        self._waiting.append(own := _Turn[_Item, _Result](items))
        with self._committing:
            if own.result is not None:
                return own.result
            if own.tried:  # After a failure each goes alone, so that one's fault is nobody else's.
                return self._commit(items)
            turns = [self._waiting.popleft() for _ in range(len(self._waiting))]
            for turn in turns:
                turn.tried = True
            try:
                result = self._commit([item for turn in turns for item in turn.items])
            except Exception:
                if len(turns) == 1:
                    raise
                return self._commit(items)
            for turn in turns:
                turn.result = result
            return result
