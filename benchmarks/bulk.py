"""Time and peak memory of the work that passes over everything, on 1,000,000 synthetic images. Linux only.

python benchmarks/bulk.py FOLDER

The workspace is built in the folder once. Each step runs on a copy of it, in a process of its own.
"""

import argparse
import multiprocessing
import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from crowded import crowded

from pvlabel.training.snapshots import take_snapshot
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.job_folder import JobFolder, Order

_IMAGES, _SCORED, _TRAINING_S = 1_000_000, 40_000, 10


class Enough(Exception):
    pass


def snapshot(workspace: Workspace, scratch: Path) -> None:
    take_snapshot(workspace.store, Kind.CLASSIFIER, JobFolder(scratch / "job").snapshot)


def train(workspace: Workspace, scratch: Path) -> None:
    from pvmodels.job import run_job

    JobFolder(scratch / "job").write_order(Order("default", _TRAINING_S, 0))
    run_job(scratch / "job")


def score(workspace: Workspace, scratch: Path) -> None:
    def progress(doing: str, done: int, total: int) -> None:
        if done >= _SCORED:
            raise Enough

    model_id = workspace.models.deployed()[Kind.CLASSIFIER]
    with workspace.store.database.write() as db:
        db.run("DELETE FROM predictions WHERE model_id = ?", [model_id])
    with suppress(Enough):
        workspace.scoring.catch_up(progress, only=model_id)


def export(workspace: Workspace, scratch: Path) -> None:
    workspace.export("parquet", scratch / "labels.parquet")


def merge(workspace: Workspace, scratch: Path) -> None:
    workspace.classes.merge(3, 2, "benchmark")


def back_up(workspace: Workspace, scratch: Path) -> None:
    workspace.upkeep.backup(scratch / "backup.zip")


Step = Callable[[Workspace, Path], None]
_STEPS: dict[Step, str] = {
    snapshot: "A snapshot of the labels",
    train: f"Training on it for {_TRAINING_S} s, with loading and measuring",
    export: "An export to Parquet",
    back_up: "A backup",
    merge: "Merging two classes",
    score: f"Scoring the first {_SCORED:,} images",
}


def own_mb() -> float:
    """Leave out mapped files, such as a snapshot, whose pages the system takes back when it needs them."""
    return int(Path("/proc/self/status").read_text().split("RssAnon:")[1].split()[0]) * 1024 / 1e6


def measured(step: Step, scratch: Path) -> str:
    workspace, peak_mb = Workspace(scratch / "workspace"), 0.0
    with workspace.store.database.hold(), ThreadPoolExecutor(1) as thread:
        started, work = time.perf_counter(), thread.submit(step, workspace, scratch)
        while wait([work], 0.02).not_done:
            peak_mb = max(peak_mb, own_mb())
        work.result()
        return f"| {_STEPS[step]} | {time.perf_counter() - started:,.0f} s | {peak_mb:,.0f} MB |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    built = crowded(folder, _IMAGES)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        shutil.copytree(built, Path(scratch, "workspace"))
        print("| | Time | Peak memory |\n|---|---:|---:|")
        for step in _STEPS:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                print(process.submit(measured, step, Path(scratch)).result(), flush=True)


if __name__ == "__main__":
    main()
