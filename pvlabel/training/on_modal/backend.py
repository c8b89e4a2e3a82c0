"""Running a Retrain's jobs on Modal, each in a container of its own."""

import shutil
from collections.abc import Sequence
from functools import partial

from pvlabel.errors import PvlabelError
from pvlabel.store.runs import Run
from pvlabel.training.backends import Backend, leave_note
from pvlabel.training.on_modal import service
from pvlabel.training.on_modal.errands import CALL, Errands
from pvlabel.training.on_modal.pool import score_pool
from pvmodels.job_folder import JobFolder
from pvmodels.modal_app import NAME
from pvmodels.recipes import find_recipe

_UPLOADED = "uploaded"
"""The file that marks a run with something of its own on the Volume."""


class OnModal(Backend):
    def check(self) -> None:
        service.check_token()

    def train(self, run: Run, jobs: Sequence[JobFolder]) -> None:
        folder, errands = self.store.run_path(run.id), self._errands(run)
        going = [job for job in jobs if not job.bundle.exists() and not job.failure.exists()]
        if new := [job for job in going if not (job.path / CALL).exists()]:
            leave_note(folder, "Checking the deployment on Modal")
            service.check_deployment()
            if new[0].stop.exists():
                return
            (folder / _UPLOADED).touch()
            errands.send(new)
            for job in new:
                if not job.stop.exists():
                    errands.start("train", job, run.gpu, job.read_order().budget_s)
        errands.follow(going)

    def score(self, run: Run, recipe: str) -> None:
        score_pool(self.store, run, Errands(self.store), heavy=find_recipe(run.kind, recipe).needs_gpu)

    def release(self, run: Run) -> None:
        folder = self.store.run_path(run.id)
        try:
            if (folder / _UPLOADED).exists():
                self._errands(run).call_off(folder)
                (folder / _UPLOADED).unlink()
        except PvlabelError as error:
            raise PvlabelError(
                f"Its containers on Modal may still be running. {error} `modal app stop {NAME}` stops them all."
            ) from error
        finally:
            shutil.rmtree(folder / "scoring", ignore_errors=True)

    def _errands(self, run: Run) -> Errands:
        return Errands(self.store, partial(leave_note, self.store.run_path(run.id)))
