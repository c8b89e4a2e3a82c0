"""Several strategies over several seeds, in a folder that a later call goes on from."""

import json
import os
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from multiprocessing import get_context, parent_process
from multiprocessing.process import BaseProcess
from pathlib import Path

from filelock import FileLock, Timeout

from pvlabel.errors import PvlabelError
from pvlabel.files import write_whole
from pvlabel.reporting import Progress, silent
from pvlabel.sampling.candidates import Need, Strategy
from pvlabel.simulation.setup import Round, Setup, read_rounds
from pvlabel.store.folder import Store
from pvlabel.store.pool import KIND
from pvlabel.training.snapshots import take_snapshot
from pvmodels.errors import ModelError
from pvmodels.examples import Split
from pvmodels.snapshot import Snapshot

Results = dict[str, list[list[Round]]]
"""For each strategy, each seed's rounds."""

_FAILURE = "failure.txt"
_BEGUN = ".simulation"
"""Marks a folder as ours before its setup is written."""


@dataclass(frozen=True)
class Arm:
    strategy: Strategy
    labels: int

    def __post_init__(self) -> None:
        if self.strategy.need in (Need.CLASS, Need.IMAGE):
            raise PvlabelError(
                f"“{self.strategy.title}” follows a lead's request, and cannot be simulated. Leave it out."
            )


class Study:
    def __init__(self, store: Store, setup: Setup, folder: Path) -> None:
        """Freeze the workspace's answers in a new folder, or open one that was begun with the same setup."""
        self._setup, self.folder = setup, folder
        wanted, path = json.loads(json.dumps(asdict(setup))) | {"workspace": store.settings.id}, folder / "setup.json"
        if not path.exists():
            if any(folder.glob("*")) and not (folder / _BEGUN).exists():
                raise PvlabelError(f"{folder} holds other files. Give a new or empty folder with --output.")
            write_whole(folder / _BEGUN, b"")
            take_snapshot(store, KIND[setup.task], folder / "snapshot")
            if not Snapshot(folder / "snapshot").examples(setup.measured_on):
                raise PvlabelError(f"No {setup.measured_on} image has an answer to measure on. Label more images.")
            write_whole(path, json.dumps(wanted, indent=2).encode())
        elif changed := [f"{key} {was}" for key, was in json.loads(path.read_bytes()).items() if wanted[key] != was]:
            raise PvlabelError(f"{folder} was begun with {', '.join(changed)}. Use the same, or another --output.")
        self.snapshot = Snapshot(folder / "snapshot")
        self.answers = sum(len(self.snapshot.examples(split)) for split in Split)

    def run(self, arms: Mapping[str, Arm], seeds: Sequence[int], jobs: int, progress: Progress = silent) -> Results:
        goals = {(name, seed): min(arm.labels, self.answers) for seed in seeds for name, arm in arms.items()}
        try:
            with FileLock(self.folder / "lock", timeout=0):
                self._replay_all(arms, goals, jobs, progress)
        except Timeout:
            raise PvlabelError(f"Another simulation is running in {self.folder}. Wait for it to end.") from None
        return {
            name: [[r for r in read_rounds(self._home(name, seed)) if r.labels <= arm.labels] for seed in seeds]
            for name, arm in arms.items()
        }

    def _home(self, name: str, seed: int) -> Path:
        return self.folder / f"{name}-seed-{seed}"

    def _spent(self, key: tuple[str, int]) -> int:
        return max((found.labels for found in read_rounds(self._home(*key))), default=0)

    def _replay_all(
        self, arms: Mapping[str, Arm], goals: Mapping[tuple[str, int], int], jobs: int, progress: Progress
    ) -> None:
        waiting = sorted((key for key, goal in goals.items() if self._spent(key) < goal), key=lambda key: -goals[key])
        running: dict[tuple[str, int], BaseProcess] = {}
        threads = str(max(1, (os.cpu_count() or 1) // min(jobs, len(waiting) or 1)))
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    name, seed = key = waiting.pop(0)
                    what = self.folder / "snapshot", self._setup, arms[name], seed, self._home(*key), threads
                    running[key] = get_context("spawn").Process(target=_replay, args=what, daemon=True)
                    running[key].start()
                time.sleep(0.3)
                for key in [key for key, process in running.items() if not process.is_alive()]:
                    if code := running.pop(key).exitcode:
                        raise PvlabelError(f"{key[0]}, seed {key[1]}: {self._cause(key, code)} Repeat the command.")
                spent = sum(min(goal, self._spent(key)) for key, goal in goals.items())
                progress("Simulating, labels", spent, sum(goals.values()))
        finally:
            for process in running.values():
                process.kill()
                process.join()

    def _cause(self, key: tuple[str, int], code: int) -> str:
        path = self._home(*key) / _FAILURE
        return path.read_text(encoding="utf-8") if path.exists() else f"its process ended with code {code}."


def _replay(snapshot: Path, setup: Setup, arm: Arm, seed: int, home: Path, threads: str) -> None:
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    os.environ.setdefault("OMP_NUM_THREADS", threads)  # PyTorch reads it as it loads.
    from pvlabel.simulation.replay import Replay

    (home / _FAILURE).unlink(missing_ok=True)
    try:
        list(Replay(Snapshot(snapshot), setup, arm.strategy, seed, home).until(arm.labels))
    except KeyboardInterrupt:
        return
    except (PvlabelError, ModelError) as error:
        write_whole(home / _FAILURE, str(error).encode())
        raise SystemExit(1) from None


def _end_with_the_command() -> None:
    """If the command is killed, its next call takes this replay's folder over."""
    if command := parent_process():
        command.join()
        os._exit(1)
