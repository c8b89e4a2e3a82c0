"""The registry of back ends: places where a job can run."""

import time
from collections.abc import Callable

from pvlabel.errors import PvlabelError
from pvlabel.training.processes import start_module
from pvmodels.job_folder import JobFolder

LOG = "log.txt"

Backend = Callable[[JobFolder], None]
"""Runs ``pvmodels.job.run_job`` on the folder and waits. It gives up soon after ``stop`` appears."""


def run_locally(job: JobFolder) -> None:
    process = start_module("pvmodels.job", [str(job.path)], job.path / LOG, detached=False)
    while process.poll() is None:
        if job.stop.exists():
            process.kill()
        time.sleep(0.1)
    if job.failure.exists():
        raise PvlabelError(job.failure.read_text(encoding="utf-8"))
    if not job.bundle.exists():
        raise PvlabelError(
            f"The training process ended early, with code {process.returncode}. "
            "It may have been killed, or run out of memory."
        )


BACKENDS: dict[str, Backend] = {"local": run_locally}


def find_backend(name: str) -> Backend:
    if name not in BACKENDS:
        raise PvlabelError(f"This version has no back end {name!r}. Choose from: {', '.join(BACKENDS)}.")
    return BACKENDS[name]
