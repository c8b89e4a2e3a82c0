"""Sending job folders to Modal, following their calls, and bringing the results back.

An errand is a local job folder and its twin on the Volume. The call's id is kept in the folder, so any process can
pick it up.
"""

import re
import shutil
import time
import zipfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from pvlabel.files import scratch_folder, write_whole
from pvlabel.store.folder import Store
from pvlabel.training.on_modal import service
from pvmodels.container import PARCEL, RESULT, TRACEBACK
from pvmodels.job_folder import JobFolder
from pvmodels.modal_app import NAME
from pvmodels.parcels import INDEX, PACK, Packer, Place, read_index
from pvmodels.snapshot import pieces_of

CALL = "modal-call.txt"

_POLL_S = 2.0
_SPARE_S = 1800
"""Beyond twice the budget: for loading data and weights, and for measuring the model."""


class Errands:
    def __init__(self, store: Store, note: Callable[[str], None] = lambda _: None) -> None:
        self._store, self._note, self._volume = store, note, service.Volume()
        self.home = "workspace-" + re.sub(r"[^\w-]", "_", store.settings.id, flags=re.ASCII)
        self._packs = f"{self.home}/packs"
        self._indexes = store.local / "modal"

    def send(self, jobs: Sequence[JobFolder]) -> None:
        """Upload the jobs' parcels, and those of their pieces that the Volume lacks."""
        self._note("Looking for what Modal lacks")
        with scratch_folder(self._store.local) as scratch:
            (outbox := scratch / "packs").mkdir()
            packer, files = Packer(self._known(), outbox), {}
            for number, job in enumerate(jobs):
                (parcel := scratch / str(number)).write_bytes(packer.parcel(_inputs(job)))
                files[f"{self._remote(job.path)}/{PARCEL}"] = parcel
            self._note(f"Uploading {sum(path.stat().st_size for path in outbox.iterdir()) / 1e6:,.1f} MB to Modal")
            for pack in outbox.glob(f"*{PACK}"):  # One at a time, so that a broken upload keeps what has arrived.
                if jobs[0].stop.exists():
                    return
                self._volume.upload({f"{self._packs}/{path.name}": path for path in (pack, pack.with_suffix(INDEX))})
                write_whole(self._indexes / f"{pack.stem}{INDEX}", pack.with_suffix(INDEX).read_bytes())
            self._volume.upload(files)

    def start(self, function: str, job: JobFolder, gpu: str | None, budget_s: float) -> None:
        call_id = service.spawn(function, self._remote(job.path), self._packs, gpu, 2 * budget_s + _SPARE_S)
        write_whole(job.path / CALL, call_id.encode())

    def follow(self, jobs: Sequence[JobFolder], patient: bool = True) -> None:
        """Mirror the jobs' progress until each has its result or a failure here, or they are asked to stop.

        If ``patient``, an outage of any length is waited out.
        """
        going = list(jobs)
        while going and not going[0].stop.exists():
            try:
                for job in list(going):
                    if self._has_ended(job):
                        going.remove(job)
                self._note("" if any(job.progress.exists() for job in jobs) else "Waiting for a container on Modal")
            except service.Unreachable:
                if not patient:
                    raise
                self._note("Modal cannot be reached. The run goes on there, and is picked up when it answers")
            if going:
                time.sleep(_POLL_S)

    def call_off(self, folder: Path) -> None:
        """End every call that was started for this folder, and remove its twin. The packs stay."""
        for path in list(folder.rglob(CALL)):
            service.cancel(path.read_text(encoding="utf-8"))
            path.unlink()
        self._volume.remove(self._remote(folder))

    def clear(self) -> None:
        self._volume.remove(self.home)
        shutil.rmtree(self._indexes, ignore_errors=True)

    def _remote(self, folder: Path) -> str:
        return f"{self.home}/{folder.relative_to(self._store.root).as_posix()}"

    def _known(self) -> dict[bytes, Place]:
        """The Volume's own listing decides. An index never changes, so each is fetched once."""
        names = self._volume.names(self._packs)
        known: dict[bytes, Place] = {}
        for name in sorted(names):
            local = self._indexes / name
            whole = local.suffix == INDEX and local.with_suffix(PACK).name in names
            if whole and (local.exists() or self._volume.download(f"{self._packs}/{name}", local)):
                known |= read_index(local)
        return known

    def _has_ended(self, job: JobFolder) -> bool:
        remote = self._remote(job.path)
        error = service.ending((job.path / CALL).read_text(encoding="utf-8"))
        if error is None:
            self._volume.download(f"{remote}/{job.progress.name}", job.progress)
            return False
        # Modal forgets a call's outcome after some days, and the Volume does not.
        if self._volume.download(f"{remote}/{RESULT}", job.path / RESULT):
            _open_result(job)
        else:
            cause = f"The call on Modal ended with no result ({error or 'no error'}). See `modal app logs {NAME}`."
            job.failure.write_text(cause, encoding="utf-8")
        return True


def _inputs(job: JobFolder) -> dict[str, Iterable[bytes]]:
    files: dict[str, Iterable[bytes]] = {f"snapshot/{name}": pieces for name, pieces in pieces_of(job.snapshot).items()}
    for path in job.parent_bundle.rglob("*"):
        if path.is_file():
            files[path.relative_to(job.parent_bundle.parent).as_posix()] = map(Path.read_bytes, [path])
    if job.order.exists():
        files[job.order.name] = [job.order.read_bytes()]
    return files


def _open_result(job: JobFolder) -> None:
    with scratch_folder(job.path) as scratch:
        with zipfile.ZipFile(job.path / RESULT) as archive:
            archive.extractall(scratch)
        # The bundle comes last, since it marks the folder as complete.
        for path in sorted(scratch.iterdir(), key=lambda path: path.name == job.bundle.name):
            if path.name == TRACEBACK:
                print(path.read_text(encoding="utf-8"), flush=True)  # Into the run's log.
            else:
                path.replace(job.path / path.name)
    (job.path / RESULT).unlink()
