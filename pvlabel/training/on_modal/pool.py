"""Scoring a large pool in shards, each in a container of its own."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.store import predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.runs import Run
from pvlabel.training.on_modal.errands import Errands
from pvlabel.training.score_sheet import ScoreSheet
from pvlabel.training.scoring import batches_of
from pvmodels.container import SCORES
from pvmodels.examples import Example, Kind, Split
from pvmodels.job_folder import JobFolder
from pvmodels.scores import read_scores
from pvmodels.snapshot import write_snapshot

LARGE_IMAGES, LARGE_PIXELS = 50_000, 100_000_000
"""Below both, the pool is scored here, and its unlabelled images stay on this machine."""
LARGE_FOR_A_HEAVY_MODEL = 1_000
CONTAINERS = 8

_SHARD_IMAGES, _SHARD_PIXELS = 25_000, 100_000_000
_BUDGET_S = 900


def score_pool(store: Store, run: Run, errands: Errands, heavy: bool) -> None:
    """Score the run's model's backlog if it is large. What a container leaves undone stays in the backlog."""
    model_id, home = str(run.model_id), store.run_path(run.id) / "scoring"
    with store.recalling() as db:
        count, waiting = predictions.backlog(db, model_id), predictions.unscored(db, model_id)
    head = list(islice(waiting, LARGE_IMAGES))
    pixels = sum(image.width * image.height for image in head)
    if not count or (count < (LARGE_FOR_A_HEAVY_MODEL if heavy else LARGE_IMAGES) and pixels < LARGE_PIXELS):
        return
    sheet = ScoreSheet(store, model_id, run.kind, pvmodels.load_bundle(store.bundle_path(model_id)).classes)
    shards = enumerate(batches_of(chain(head, waiting), min(_SHARD_IMAGES, -(-count // CONTAINERS)), _SHARD_PIXELS))
    while some := list(islice(shards, CONTAINERS)):
        errands.call_off(home)  # The wave before, or one that a worker died in.
        shutil.rmtree(home, ignore_errors=True)
        wave = {}
        for number, shard in some:
            job = JobFolder(home / f"shard-{number}")
            if readable := _write_shard(store, shard, job):
                shutil.copytree(store.bundle_path(model_id), job.parent_bundle)
                wave[job] = readable
        errands.send(list(wave))
        for job in wave:
            errands.start("score", job, run.gpu, _BUDGET_S)
        errands.follow(list(wave), patient=False)
        for job, images in wave.items():
            if job.failure.exists():
                raise PvlabelError(job.failure.read_text(encoding="utf-8"))
            scores = dict(zip(images, read_scores(job.path / SCORES), strict=True))
            for batch in batches_of(images):
                if not sheet.keep({image: scores[image] for image in batch}):
                    return


def _write_shard(store: Store, images: Sequence[Image], job: JobFolder) -> list[Image]:
    """Write the frames as a snapshot with no answers, and return the images that could be read."""
    readable = []

    def examples() -> Iterator[Example]:
        for image in images:
            with suppress(PvlabelError):
                frame = load_frame(store, image)
                readable.append(image)
                yield Example(frame.pixels, frame.unit, np.asarray(0), "", Split.TEST)

    write_snapshot(job.snapshot, Kind.CLASSIFIER, [], examples())
    return readable
