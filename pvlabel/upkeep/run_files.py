"""What in a run's folder is its record, and what it needs only while it goes."""

import os
from pathlib import Path

from pvmodels.job_folder import JobFolder
from pvmodels.snapshot import BULK

_JOB = JobFolder(Path())
_WORKING = (_JOB.parent_bundle.name, _JOB.bundle.name, _JOB.checkpoint.stem, "scoring", *BULK)


def files_in(folder: Path) -> list[Path]:
    """List a folder and those inside it, even while they change."""
    return sorted(Path(parent, name) for parent, _, names in os.walk(folder) for name in names)


def _is_working(path: Path) -> bool:
    return any(part.startswith(_WORKING) or part.endswith(".part") for part in path.parts)


def record_of(run: Path) -> list[Path]:
    """Return a run's order, curves, log, held-out predictions and the index of its snapshot."""
    return [path for path in files_in(run) if not _is_working(path.relative_to(run))]


def working_files(run: Path) -> list[Path]:
    """Return its snapshot's pixels, checkpoints and copies of bundles. A run that ends well removes them itself."""
    return [path for path in files_in(run) if _is_working(path.relative_to(run))]
