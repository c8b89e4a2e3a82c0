"""Keeping the deployed models' predictions complete, after an import, a retrain or a rollback alike."""

import logging
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.reporting import Progress, silent
from pvlabel.store import models, predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.thermal.frame import Frame
from pvlabel.training.processes import start_module
from pvlabel.training.runs import Runs
from pvlabel.training.score_sheet import ScoreSheet
from pvmodels.scores import Score, score

if TYPE_CHECKING:
    from pvmodels.model import Model

_BATCH_IMAGES, _BATCH_PIXELS = 4000, 4_000_000
_LISTED_AT_ONCE = 100_000
_TRY_AGAIN_S = 300
_LOG = logging.getLogger(__name__)


class Scoring:
    def __init__(self, store: Store) -> None:
        self._store = store

    def backlog(self) -> dict[str, int]:
        """Return how many images each deployed model has yet to score, leaving out those with none."""
        with self._store.recalling() as db:
            left = {model_id: predictions.backlog(db, model_id) for model_id in models.deployed(db).values()}
        return {model_id: count for model_id, count in left.items() if count}

    def catch_up(
        self, progress: Progress = silent, only: str | None = None, decoded: Mapping[Image, Frame] | None = None
    ) -> None:
        """Score what is unscored, in this process. It imports PyTorch only if there is work."""
        for model_id in [only] if only else self.backlog():
            with self._store.lock(f"scoring-{model_id}"):
                self._score(model_id, progress, decoded or {})

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """While the block runs, start a process to catch up whenever there is a backlog.

        Looking at the runs also picks up those that went on elsewhere while this machine was off.
        """
        closing = threading.Event()
        threading.Thread(target=self._watch, args=[closing], name="scoring", daemon=True).start()
        try:
            yield
        finally:
            closing.set()

    def _watch(self, closing: threading.Event) -> None:
        hopeless, failed_at, pause_s = None, 0.0, 1.0
        while not closing.wait(pause_s):
            started = time.monotonic()
            try:
                backlog = self.backlog()
                claimed = {run.model_id for run in Runs(self._store).active()}  # A run scores with its own model.
            except (PvlabelError, OSError):
                continue
            if time.monotonic() - failed_at > _TRY_AGAIN_S:  # The cause may have been a full disk.
                hopeless = None
            busy = any(model_id in claimed or self._store.is_locked(f"scoring-{model_id}") for model_id in backlog)
            # Each batch that another process scores has the backlog counted again, which is slow in a large pool.
            pause_s = min(max(1, 20 * (time.monotonic() - started)), 5) if busy else 1
            if backlog and backlog != hopeless and not busy:
                log = self._store.local / "scoring.log"
                with suppress(OSError):
                    if not start_module("pvlabel.training.worker", [str(self._store.root)], log, detached=False).wait():
                        continue
                hopeless, failed_at = backlog, time.monotonic()
                _LOG.error("Scoring failed, so some images have no suggestion. See %s", log)

    def _score(self, model_id: str, progress: Progress, decoded: Mapping[Image, Frame]) -> None:
        model, done = None, 0
        while True:
            with self._store.recalling() as db:
                if model_id not in models.deployed(db).values() or not (left := predictions.backlog(db, model_id)):
                    return
                waiting, total = predictions.unscored(db, model_id, _LISTED_AT_ONCE), done + left
            progress(f"Scoring with {model_id}", done, total)
            model = model or pvmodels.load_bundle(self._store.bundle_path(model_id))
            sheet = ScoreSheet(self._store, model_id, model.card.kind, model.classes)
            for batch in batches_of(waiting):
                if not sheet.keep(scores_of(self._store, model, batch, decoded)):
                    return
                done += len(batch)
                progress(f"Scoring with {model_id}", done, total)


def scores_of(
    store: Store, model: "Model", batch: Sequence[Image], decoded: Mapping[Image, Frame]
) -> dict[Image, Score | None]:
    frames = {}
    for image in batch:
        try:
            frames[image] = decoded.get(image) or load_frame(store, image)
        except PvlabelError as error:
            _LOG.warning("%s", error)
    return dict.fromkeys(batch) | dict(zip(frames, score(model, list(frames.values())), strict=True))


def batches_of(
    waiting: Iterable[Image], most: int = _BATCH_IMAGES, pixels: int = _BATCH_PIXELS
) -> Iterator[list[Image]]:
    batch, room = [], pixels
    for image in waiting:
        batch.append(image)
        room -= image.width * image.height
        if len(batch) == most or room <= 0:
            yield batch
            batch, room = [], pixels
    if batch:
        yield batch
