"""Keeping the deployed models' predictions complete, after an import, a retrain or a rollback alike."""

import io
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image as Picture

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.labelling.classes import class_names
from pvlabel.labelling.masks import encode_mask
from pvlabel.reporting import Progress, silent
from pvlabel.store import images, models, predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.predictions import Prediction
from pvlabel.training.processes import start_module
from pvmodels.examples import Floats, Kind
from pvmodels.uncertainty import margin_uncertainty, mask_uncertainty

if TYPE_CHECKING:
    from pvmodels.model import Model

_BATCH_IMAGES, _BATCH_PIXELS = 3000, 4_000_000
_DOUBT_STEPS = 16
"""Few enough that a map of doubt compresses well."""
_LOG = logging.getLogger(__name__)


class Scoring:
    def __init__(self, store: Store) -> None:
        self._store = store

    def backlog(self) -> dict[str, int]:
        """Return how many images each deployed model has yet to score, leaving out those with none."""
        with self._store.database.read() as db:
            left = {model_id: predictions.backlog(db, model_id) for model_id in models.deployed(db).values()}
        return {model_id: count for model_id, count in left.items() if count}

    def catch_up(self, progress: Progress = silent, only: str | None = None) -> None:
        """Score what is unscored, in this process. It imports PyTorch only if there is work."""
        for model_id in self.backlog():
            if only in (None, model_id):
                with self._store.lock(f"scoring-{model_id}"):
                    self._score(model_id, progress)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """While the block runs, start a process to catch up whenever there is a backlog."""
        closing = threading.Event()
        threading.Thread(target=self._watch, args=[closing], name="scoring", daemon=True).start()
        try:
            yield
        finally:
            closing.set()

    def _watch(self, closing: threading.Event) -> None:
        hopeless = None
        while not closing.wait(1):
            try:
                backlog = self.backlog()
            except PvlabelError:
                continue
            busy = any(self._store.is_locked(f"scoring-{model_id}") for model_id in backlog)
            if backlog and backlog != hopeless and not busy:
                log = self._store.local / "scoring.log"
                if start_module("pvlabel.training.worker", [str(self._store.root)], log, detached=False).wait():
                    hopeless = backlog
                    _LOG.error("Scoring failed, so some images have no suggestion. See %s", log)

    def _score(self, model_id: str, progress: Progress) -> None:
        model = None
        done = 0
        while left := self.backlog().get(model_id):
            progress(f"Scoring with {model_id}", done, done + left)
            model = model or pvmodels.load_bundle(self._store.bundle_path(model_id))
            with self._store.database.read() as db:
                waiting = predictions.unscored(db, model_id, _BATCH_IMAGES)
                names = class_names(db)
            class_ids = [names.owner(name).id for name in model.classes] if model.card.kind is Kind.CLASSIFIER else []
            fitting = np.searchsorted(np.cumsum([image.width * image.height for image in waiting]), _BATCH_PIXELS)
            batch = {image.id: image for image in waiting[: fitting + 1]}
            scored = self._predict(model, model_id, list(batch.values()), class_ids)
            with self._store.database.write() as db:
                latest = images.by_ids(db, list(batch))  # One whose temperatures changed meanwhile goes round again.
                fresh = [said for said in scored if latest[said.image_id] == batch[said.image_id]]
                predictions.replace(db, model_id, fresh)
            done += len(scored)
            progress(f"Scoring with {model_id}", done, done + left - len(scored))

    def _predict(self, model: "Model", model_id: str, batch: Sequence[Image], class_ids: list[int]) -> list[Prediction]:
        """Return the model's own output. A classifier's is ranked as it is stored, under the classes of that moment."""
        frames, scored = {}, []
        for image in batch:
            try:
                frames[image.id] = load_frame(self._store, image)
            except PvlabelError as error:
                _LOG.warning("%s", error)
                scored.append(Prediction(model_id, image.id))
        with model.quickly():
            answers = model.predict(list(frames.values()))
        for image_id, probabilities in zip(frames, answers, strict=True):
            if model.card.kind is Kind.SEGMENTER:
                scored.append(_segmented(model_id, image_id, probabilities))
            else:
                scored.append(Prediction(model_id, image_id, class_ids=class_ids, probabilities=probabilities.tolist()))
        return scored


def _segmented(model_id: str, image_id: int, probabilities: Floats) -> Prediction:
    steps = np.rint(margin_uncertainty(probabilities).clip(0, 1) * (_DOUBT_STEPS - 1)).astype(np.uint8)
    Picture.fromarray(steps * (255 // (_DOUBT_STEPS - 1))).save(doubt := io.BytesIO(), "PNG")
    mask = encode_mask(probabilities.argmax(axis=0).astype(np.uint8))
    return Prediction(model_id, image_id, mask_uncertainty(probabilities), mask_png=mask, doubt_png=doubt.getvalue())
