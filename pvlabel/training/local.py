"""The back end that trains on this machine, one job after another, each in a process of its own."""

import subprocess
from collections.abc import Sequence
from contextlib import suppress

from pvlabel.store.runs import Run
from pvlabel.training.backends import LOG, Backend
from pvlabel.training.processes import start_module
from pvmodels.job_folder import JobFolder

ATTEMPTS = 3


class Local(Backend):
    def train(self, run: Run, jobs: Sequence[JobFolder]) -> None:
        for job in jobs:
            run_locally(job)


def run_locally(job: JobFolder) -> None:
    """A process that dies without saying why was killed. The next one goes on from its checkpoint."""
    for _ in range(ATTEMPTS):
        if job.stop.exists() or job.bundle.exists() or job.failure.exists():
            return
        process = start_module("pvmodels.job", [str(job.path)], job.shared / LOG, detached=False)
        # The bundle is written last, and PyTorch's slow exit is not worth waiting for.
        while process.returncode is None and not job.bundle.exists():
            if job.stop.exists():
                process.kill()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
        if job.bundle.exists() or job.failure.exists():
            return
    job.failure.write_text(
        f"The training process ended early {ATTEMPTS} times, last with code {process.returncode}. It may have been "
        "killed, or run out of memory: close other programs, or choose a smaller recipe.",
        encoding="utf-8",
    )
