"""Confining the paths that people type on a page to the folders that the operator allows."""

import os
from collections.abc import Sequence
from pathlib import Path

from pvlabel.errors import PvlabelError


def confined(typed: str, allowed: Sequence[Path] | None) -> Path:
    """Return the path, if it and every link below it stay in these resolved folders. None allows any."""
    try:
        path = Path(typed.strip().strip("\"'")).expanduser()
        if allowed is None:
            return path
        if not allowed:
            raise PvlabelError("No folder on the server is open to imports. Upload the files instead.")
        # Checked as text first: on Windows, resolving a network path would already call that machine.
        path = Path(os.path.normpath(allowed[0] / path))
        if any(path.drive == folder.drive for folder in allowed) and _stays_within(path, allowed):
            return path
    except (ValueError, RuntimeError, OSError) as error:
        raise PvlabelError(f"{typed!r} cannot be used as a path: {error}.") from error
    raise PvlabelError(
        f"{typed} leads outside the folders that are open to imports: {', '.join(map(str, allowed))}. "
        "Copy the files there, or upload them."
    )


def _stays_within(start: Path, allowed: Sequence[Path]) -> bool:
    waiting, seen = [start], set()
    while waiting:
        if (real := waiting.pop().resolve()) in seen:
            continue
        seen.add(real)
        if not any(real.is_relative_to(folder) for folder in allowed):
            return False
        if real.is_dir() and os.access(real, os.R_OK):
            with os.scandir(real) as children:
                waiting += [Path(child.path) for child in children if child.is_symlink() or child.is_dir()]
    return True
