"""The one door to a workspace. Pages and commands all come through it."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pvlabel.access.accounts import Accounts
from pvlabel.access.acting import acting_as
from pvlabel.exchange.formats import Extras, export
from pvlabel.frames import load_frame
from pvlabel.gallery import Gallery
from pvlabel.importing.flights import Flights
from pvlabel.importing.importer import Importer
from pvlabel.importing.outcome import Outcome
from pvlabel.insight.briefing import Briefing, briefing
from pvlabel.insight.insight import Insight
from pvlabel.labelling.class_list import ClassList
from pvlabel.labelling.drawing import Drawings
from pvlabel.labelling.history import History
from pvlabel.labelling.labels import Labels
from pvlabel.labelling.review import Review
from pvlabel.labelling.team import Team
from pvlabel.plant.modules import Modules
from pvlabel.plant.plant import Plant
from pvlabel.plant.report.inspection import Inspection
from pvlabel.predicting import Request, export_onnx, predict_files
from pvlabel.reporting import Progress, silent
from pvlabel.sampling.helm import Helm
from pvlabel.sampling.queue import Queue
from pvlabel.simulation.setup import Setup
from pvlabel.simulation.study import Study
from pvlabel.store import counting, images, masks, models
from pvlabel.store.accounts import Account
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Answer
from pvlabel.thermal.frame import Frame
from pvlabel.training.by_itself import retraining_by_itself
from pvlabel.training.explaining import Explainer
from pvlabel.training.label_check import LabelCheck
from pvlabel.training.runs import Runs
from pvlabel.training.scoring import Scoring
from pvlabel.training.starter import Starter
from pvlabel.training.versions import Versions
from pvlabel.training.yielding import note_labelling
from pvlabel.upkeep.upkeep import Upkeep
from pvmodels.examples import Kind
from pvmodels.onnx_export import Export


@dataclass(frozen=True)
class Status:
    images: int
    labelled: int
    """Images whose current answer is a class."""
    unsure: int
    unusable: int
    masked: int
    classes: dict[str, int]
    deployed: dict[str, str | None]
    synthetic: bool


class Workspace:
    def __init__(self, root: Path, create: bool = False, synthetic: bool = False) -> None:
        """Open a folder. ``synthetic`` marks a workspace that this call creates."""
        self.store = Store(root, create, synthetic)
        self.root, self.settings = self.store.root, self.store.settings
        self.accounts = Accounts(self.store)
        self.importer = Importer(self.store)
        self.flights = Flights(self.store)
        self.gallery = Gallery(self.store)
        self.classes = ClassList(self.store)
        self.labels = Labels(self.store)
        self.drawings = Drawings(self.store)
        self.history = History(self.store)
        self.review = Review(self.store)
        self.team = Team(self.store)
        self.modules = Modules(self.store)
        self.plant = Plant(self.store)
        self.inspection = Inspection(self.store, self.plant)
        self.queue = Queue(self.store)
        self.helm = Helm(self.store)
        self.runs = Runs(self.store)
        self.models = Versions(self.store)
        self.starter = Starter(self.store)
        self.explainer = Explainer(self.store)
        self.scoring = Scoring(self.store)
        self.label_check = LabelCheck(self.store)
        self.insight = Insight(self.store)
        self.upkeep = Upkeep(self.store)

    @contextmanager
    def served(self) -> Iterator[None]:
        """Hold the database for other processes too, keep temperatures and predictions complete, and retrain."""
        with self.store.database.hold(), self.scoring.in_background(), retraining_by_itself(self.store):
            threading.Thread(target=self._tidy, daemon=True).start()
            yield

    def _tidy(self) -> None:
        """Clear up after processes that were killed, and finish their work."""
        self.store.clear_leftovers()
        self.runs.clear_leftovers()
        self.flights.convert_waiting(Outcome())

    def as_used_by(self, account: Account) -> "Workspace":
        """Return this workspace, refusing whatever the account's role does not allow."""
        return acting_as(account, self, self.accounts)

    def note_labelling(self) -> None:
        """Make training give way for the next few seconds."""
        note_labelling(self.store)

    def status(self) -> Status:
        with self.store.recalling() as db:
            answers, deployed = counting.by_answer(db), models.deployed(db)
            by_class = counting.by_class(db)
            return Status(
                images=images.count(db),
                labelled=answers.get(Answer.CLASS, 0),
                unsure=answers.get(Answer.UNSURE, 0),
                unusable=answers.get(Answer.UNUSABLE, 0),
                masked=masks.count(db),
                classes={row["name"]: row["train"] + row["validation"] + row["test"] for row in by_class},
                deployed={kind.value: deployed.get(kind) for kind in Kind},
                synthetic=self.settings.synthetic,
            )

    def briefing(self) -> Briefing:
        return briefing(self.store, self.insight)

    def study(self, setup: Setup, folder: Path) -> Study:
        return Study(self.store, setup, folder)

    def image(self, image_id: int) -> Image:
        with self.store.database.read() as db:
            return images.by_id(db, image_id)

    def images(self, image_ids: Sequence[int]) -> dict[int, Image]:
        """Return those of these images that exist."""
        with self.store.database.read() as db:
            return images.by_ids(db, image_ids)

    def frame(self, image: Image) -> Frame:
        return load_frame(self.store, image)

    def export(self, format_name: str, output: Path, progress: Progress = silent, extras: Extras | None = None) -> int:
        self.plant.measure()
        return export(self.store, format_name, output, progress, extras or Extras())

    def predict(self, request: Request, progress: Progress = silent) -> tuple[int, Outcome]:
        return predict_files(self.store, request, progress)

    def export_onnx(self, model_id: str, output: Path) -> Export:
        return export_onnx(self.store, model_id, output)
