"""What a container does with an errand: a folder on a volume that has a parcel, and gets a result.

The work is done on the container's own disk, because a volume cannot be reloaded while it has a file open. A container
may be stopped at any moment and another started on the same errand, so progress and checkpoints are copied back.
"""

import shutil
import tempfile
import threading
import traceback
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pvmodels.errors import ModelError
from pvmodels.examples import Split
from pvmodels.job_folder import JobFolder
from pvmodels.parcels import unpack
from pvmodels.scores import Score, score, write_scores
from pvmodels.snapshot import Snapshot

PARCEL, RESULT, SCORES, TRACEBACK = "parcel.json.gz", "result.zip", "scores.npz", "traceback.txt"

_COMMIT_EVERY_S = 3.0


def train(job: JobFolder) -> None:
    from pvmodels.job import run_job  # Only a container needs PyTorch, and its client reads this module too.

    run_job(job.path)


def score_pool(job: JobFolder) -> None:
    """Score the snapshot's frames with the parent bundle."""
    from pvmodels.bundle import load_bundle
    from pvmodels.model import chunks_of

    model = load_bundle(job.parent_bundle)
    scores: list[Score] = []
    for chunk in chunks_of(Snapshot(job.snapshot).examples(Split.TEST)):
        scores += score(model, chunk)
    write_scores(job.path / SCORES, scores)


def run_errand(work: Callable[[JobFolder], None], errand: Path, packs: Path, commit: Callable[[], None]) -> None:
    """Leave a result in the errand's folder. A failure of the work is a result too, so that it is not tried again."""
    if (errand / RESULT).exists():
        return
    with tempfile.TemporaryDirectory(prefix="errand-", ignore_cleanup_errors=True) as scratch:
        job, kept = JobFolder(Path(scratch)), JobFolder(errand)
        parcel = (errand / PARCEL).read_bytes()
        for path in _state(kept):
            shutil.copyfile(path, job.path / path.name)
        try:
            unpack(parcel, packs, job.path)  # Before any commit, which reloads the volume.
            with _mirrored(job, kept, commit):
                work(job)
        except Exception as error:
            cause = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
            job.failure.write_text(cause, encoding="utf-8")
            (job.path / TRACEBACK).write_text(traceback.format_exc(), encoding="utf-8")
        _write_result(job, errand / RESULT)
        kept.discard_checkpoints()
        commit()


def _state(job: JobFolder) -> list[Path]:
    return [path for path in (*job.checkpoints(), job.progress) if path.is_file() and path.suffix != ".part"]


@contextmanager
def _mirrored(job: JobFolder, kept: JobFolder, commit: Callable[[], None]) -> Iterator[None]:
    """Copy the job's state to the volume as it changes, and once more if the block is interrupted."""
    over = threading.Event()
    copied: dict[str, tuple[int, int]] = {}

    def mirror() -> None:
        try:
            now = {path.name: (path.stat().st_mtime_ns, path.stat().st_size) for path in _state(job)}
            for name, _ in now.items() - copied.items():
                data = (job.path / name).read_bytes()
                draft = kept.path / f"{name}.part"
                draft.write_bytes(data[: data.rfind(b"\n") + 1] if name == job.progress.name else data)
                draft.replace(kept.path / name)
            if now != copied:
                commit()
                copied.clear()
                copied.update(now)
        except Exception:  # Training goes on, and the next round tries again.
            traceback.print_exc()

    def keep_up() -> None:
        while not over.wait(_COMMIT_EVERY_S):
            mirror()

    (thread := threading.Thread(target=keep_up, name="mirror", daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        mirror()


def _write_result(job: JobFolder, result: Path) -> None:
    left_out = {job.snapshot, job.parent_bundle, *job.checkpoints()}
    draft = result.with_suffix(".part")
    with zipfile.ZipFile(draft, "w") as archive:
        for path in sorted(job.path.rglob("*")):
            if path.is_file() and left_out.isdisjoint([path, *path.parents]):
                archive.write(path, path.relative_to(job.path))
    draft.replace(result)
