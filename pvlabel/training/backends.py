"""The registry of back ends: places where a run's jobs can be done."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

from pvlabel.errors import PvlabelError
from pvlabel.files import write_whole
from pvlabel.store.folder import Store
from pvlabel.store.runs import Run
from pvmodels.job_folder import JobFolder

LOG, NOTE = "log.txt", "note.txt"


class Backend(ABC):
    def __init__(self, store: Store) -> None:
        self.store = store

    def check(self) -> None:  # noqa: B027
        """Raise if it plainly cannot work. This is asked at the button, so it uses no network."""

    @abstractmethod
    def train(self, run: Run, jobs: Sequence[JobFolder]) -> None:
        """Call ``run_job`` on each folder, and wait until each has a bundle or a failure, or ``stop`` appears."""

    def score(self, run: Run, recipe: str) -> None:  # noqa: B027
        """Score as much of the new model's backlog as is worth it. The worker scores the rest."""

    def release(self, run: Run) -> None:  # noqa: B027
        """Let go of all that a run holds, however it ended."""


@dataclass(frozen=True)
class Place:
    title: str
    backend: str
    """Where its ``Backend`` is. It is imported only when it is chosen."""
    remote: bool = False
    """Whether images leave the machine. Such a run takes no turn here, and is picked up if its worker dies."""
    package: str | None = None
    """The optional package that it needs, which is also the name of pvlabel's extra."""
    gpus: tuple[str, ...] = ()
    """The first is the default."""

    def check_installed(self) -> None:
        if self.package and find_spec(self.package) is None:
            raise PvlabelError(f"The {self.package} package is not installed. Run `pip install {self.package}`.")

    def open(self, store: Store) -> Backend:
        self.check_installed()
        return resolve_name(self.backend)(store)

    def choose_gpu(self, name: str | None) -> str | None:
        if name is None:
            return next(iter(self.gpus), None)
        if not self.gpus:
            raise PvlabelError("A run on this machine takes the GPU that it finds. Drop --gpu, or add --backend modal.")
        if name.upper() not in self.gpus:
            raise PvlabelError(f"{self.title} has no GPU called {name!r}. Choose from: {', '.join(self.gpus)}.")
        return name.upper()


BACKENDS = {
    "local": Place("This machine", "pvlabel.training.local:Local"),
    "modal": Place(
        "Modal",
        "pvlabel.training.on_modal.backend:OnModal",
        remote=True,
        package="modal",
        gpus=("L4", "T4", "A10", "L40S", "A100", "A100-80GB", "H100", "H200", "B200"),
    ),
}


def find_backend(name: str) -> Place:
    if name not in BACKENDS:
        raise PvlabelError(f"This version has no back end {name!r}. Choose from: {', '.join(BACKENDS)}.")
    return BACKENDS[name]


def leave_note(run_folder: Path, doing: str) -> None:
    """Say what the back end is doing, for the page and the command to show."""
    write_whole(run_folder / NOTE, doing.encode())
