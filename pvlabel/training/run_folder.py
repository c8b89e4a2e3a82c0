"""A run's folder: its jobs, its log, and what is left to clear up when it has ended."""

import shutil
from contextlib import suppress

from pvlabel.files import clear_leftovers, remove_whole
from pvlabel.store import models, runs
from pvlabel.store.folder import Store
from pvlabel.store.runs import Run, Stage
from pvlabel.store.session import Session, now
from pvlabel.training.backends import LOG
from pvmodels.job_folder import JobFolder
from pvmodels.snapshot import discard_pixels

STARTED = "started"
"""The file that a worker leaves in the run's folder once it holds the run's lock."""
NO_ROOM = "disk-full"
"""The file that a worker leaves when it finds the disk full. It is empty, since nothing else may fit."""
UNTOUCHED = "The deployed model is unchanged."


def jobs_of(store: Store, run: Run) -> list[JobFolder]:
    """Return a folder for each of the run's recipes. The first is the run's own, and has what they share."""
    first = JobFolder(store.run_path(run.id))
    return [first, *(first.sibling(number) for number in range(2, len(run.recipes) + 1))]


def add_to_log(store: Store, run: Run, words: str) -> None:
    with suppress(OSError), (store.run_path(run.id) / LOG).open("a", encoding="utf-8") as log:
        log.write(f"{now():%Y-%m-%d %H:%M:%S} UTC  {words}\n")


def end_early(store: Store, db: Session, run: Run, cause: str) -> None:
    """Close a run that cannot go on. One whose model is deployed already has not failed."""
    if run.stage is Stage.JUDGING:  # The gate moves its bundles in before it commits.
        first = models.next_version(db, run.kind)
        for version in range(first, first + len(run.recipes)):
            remove_whole(store.bundle_path(f"{run.kind}-{version}"))
    runs.advance(db, run.id, *ending_of(run, cause))


def ending_of(run: Run, cause: str) -> tuple[Stage, str]:
    if run.stage is Stage.SCORING:
        return Stage.FINISHED, f"{run.message} Scoring the pool stopped early: {cause}"
    return Stage.FAILED, f"The run failed. {cause} {UNTOUCHED}"


def discard_bulk(store: Store, run: Run) -> None:
    """Free what a run that is over no longer needs. Its curves, its log and its snapshot's index stay."""
    for job in jobs_of(store, run):
        with suppress(OSError):  # Windows keeps a file that a dying job still has open.
            job.discard_checkpoints()
            discard_pixels(job.snapshot)
            remove_whole(job.parent_bundle)
            remove_whole(job.bundle)
        shutil.rmtree(job.bundle.with_suffix(".part"), ignore_errors=True)
        clear_leftovers(job.path)
