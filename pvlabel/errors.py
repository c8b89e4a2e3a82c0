"""The errors that pvlabel raises on purpose."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NO_ROOM = re.compile(
    "|".join(re.escape(os.strerror(code)) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))
    + r"|not enough (free )?space|\d+ requested and \d+ written",  # Windows, and NumPy.
    re.IGNORECASE,
)


class PvlabelError(Exception):
    """A failure whose message names the thing, the cause and the remedy, fit to show to a user."""


class BadFile(PvlabelError):
    """One file cannot be used. The message leaves out the file's name: the caller knows it best."""


class VisiblePhoto(BadFile):
    """The file is an ordinary photograph, which may be the twin of a thermal frame."""


class DiskFull(PvlabelError):
    """A write found no room. The work can be repeated once there is some."""

    @classmethod
    def at(cls, place: Path | str) -> "DiskFull":
        return cls(f"The disk that holds {place} is full. What was saved before is safe. Free some space on it.")


def means_disk_full(cause: object) -> bool:
    """Go by the words, since DuckDB, NumPy and safetensors pass on no error number."""
    return bool(_NO_ROOM.search(str(getattr(cause, "strerror", None) or cause)))


@contextmanager
def needing_room(place: Path | str, then: str) -> Iterator[None]:
    """Report a full disk as that, and say what to do once there is room."""
    try:
        yield
    except DiskFull as error:
        raise DiskFull(f"{error} Then {then}.") from error
    except OSError as error:
        if not means_disk_full(error):
            raise
        raise DiskFull(f"{DiskFull.at(place)} Then {then}.") from error
