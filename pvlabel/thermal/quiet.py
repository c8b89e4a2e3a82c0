"""Silencing libraries' warnings about a damaged file, which costs one line, and that line is ours.

``warnings.catch_warnings`` swaps the filters of the whole process, so two threads can leave each other's in place.
Here one filter stays for good, and matches only in a thread that is inside the block.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_INSIDE = ContextVar("inside", default=False)


class _MatchesInside(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _INSIDE.get()


class _AnyInside(Warning, metaclass=_MatchesInside):
    """To a filter, every warning is of this category while the thread is inside the block, and none otherwise."""


@contextmanager
def no_warnings() -> Iterator[None]:
    if [category for _, _, category, _, _ in warnings.filters[:1]] != [_AnyInside]:
        warnings.simplefilter("ignore", _AnyInside)
    token = _INSIDE.set(True)
    try:
        yield
    finally:
        _INSIDE.reset(token)
