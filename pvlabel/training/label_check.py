"""Looking for wrong labels: each training image is put to a model that was trained without its group.

``python -m pvlabel.training.label_check WORKSPACE``. Held-out labels are not checked, because correcting them only
where a model objects would flatter it.
"""

import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pvlabel.errors import PvlabelError, needing_room
from pvlabel.files import scratch_folder, write_whole
from pvlabel.reporting import Progress, silent
from pvlabel.store import labels, review
from pvlabel.store.folder import Store
from pvlabel.store.predictions import LABEL_CHECK
from pvlabel.training.processes import start_module
from pvlabel.training.score_sheet import ScoreSheet
from pvlabel.training.snapshots import check_enough, take_snapshot
from pvlabel.training.yielding import yield_to_the_app
from pvmodels.errors import ModelError
from pvmodels.examples import Example, Kind, Split
from pvmodels.job_folder import JobFolder, Order
from pvmodels.scores import score
from pvmodels.snapshot import Snapshot, discard_pixels, write_snapshot

FOLDS = 3
BUDGET_S = 30.0
"""For each fold."""
_AT_ONCE = 4096


@dataclass(frozen=True)
class CheckState:
    running: bool
    note: str
    """How far the check has got, or why the last one failed."""
    checked: int
    unchecked: int
    suspects: int


class LabelCheck:
    def __init__(self, store: Store) -> None:
        self._store, self._note = store, store.local / "label-check.txt"

    def state(self) -> CheckState:
        with self._store.recalling() as db:
            counts, suspects = review.checked_labels(db), len(review.suspected_labels(db))
        note = self._note.read_text(encoding="utf-8") if self._note.exists() else ""
        return CheckState(self._store.is_locked(LABEL_CHECK), note, counts["checked"], counts["unchecked"], suspects)

    def start(self) -> None:
        """Run the check in a process of its own, and return once that has begun."""
        if self._store.is_locked(LABEL_CHECK):
            raise PvlabelError("The labels are being checked already. Wait for that check to end.")
        self._require_labels()
        log = self._store.local / "label-check.log"
        self._note.unlink(missing_ok=True)
        process = start_module("pvlabel.training.label_check", [str(self._store.root)], log, detached=True)
        while not self._note.exists() and process.returncode is None:
            time.sleep(0.1)
        if process.returncode:
            raise PvlabelError(f"The check could not start. See {log}.")

    def run(self, budget_s: float = BUDGET_S, seed: int = 0, progress: Progress = silent) -> None:
        """Run the check in this process, which imports PyTorch."""
        self._require_labels()
        with self._store.lock(LABEL_CHECK):
            try:
                with needing_room(self._store.root, "start it again"), scratch_folder(self._store.local) as scratch:
                    for done in self._folds(scratch, Order("default", budget_s, seed)):
                        progress("Checking the labels", done, FOLDS)
                        write_whole(self._note, f"{done} of {FOLDS} parts are checked.".encode())
            except (PvlabelError, ModelError) as error:
                write_whole(self._note, f"The check failed. {error}".encode())
                raise
            self._note.unlink()

    def _require_labels(self) -> None:
        with self._store.database.read() as db:
            check_enough(db, Kind.CLASSIFIER)
            if len({row["group_key"] for row in labels.classified(db, Split.TRAIN.value, 10_000)}) < FOLDS:
                raise PvlabelError(
                    f"The check needs labels from {FOLDS} bursts or frames. Label some of another flight."
                )

    def _folds(self, scratch: Path, order: Order) -> Iterator[int]:
        yield 0
        from pvmodels.bundle import load_bundle
        from pvmodels.job import run_job

        take_snapshot(self._store, Kind.CLASSIFIER, scratch / "all")
        snapshot = Snapshot(scratch / "all")
        train, validation = snapshot.examples(Split.TRAIN), snapshot.examples(Split.VALIDATION)
        folds = folds_of(train, order.seed)
        for number in range(FOLDS):
            job = JobFolder(scratch / f"fold-{number}")
            seen = [example for example, fold in zip(train, folds, strict=True) if fold != number]
            unseen = [example for example, fold in zip(train, folds, strict=True) if fold == number]
            write_snapshot(job.snapshot, Kind.CLASSIFIER, snapshot.classes, seen + validation)
            job.write_order(replace(order, seed=order.seed + number))
            run_job(job.path)
            model = load_bundle(job.bundle)
            sheet = ScoreSheet(self._store, LABEL_CHECK, Kind.CLASSIFIER, model.classes)
            for part in (unseen[start : start + _AT_ONCE] for start in range(0, len(unseen), _AT_ONCE)):
                with self._store.database.read() as db:
                    found = labels.images_of(db, [example.annotation_id for example in part])
                sheet.keep(dict(zip((found[e.annotation_id] for e in part), score(model, part), strict=True)))
            with suppress(OSError):  # Windows refuses while a file is mapped.
                discard_pixels(job.snapshot)
            yield number + 1


def folds_of(examples: list[Example], seed: int) -> list[int]:
    """Deal whole groups to the folds in a seeded order."""
    groups = sorted({example.group for example in examples}, key=lambda g: (zlib.crc32(f"{seed} {g}".encode()), g))
    fold = {group: place % FOLDS for place, group in enumerate(groups)}
    return [fold[example.group] for example in examples]


if __name__ == "__main__":
    opened = Store(Path(sys.argv[1]))
    yield_to_the_app(opened)
    LabelCheck(opened).run()
