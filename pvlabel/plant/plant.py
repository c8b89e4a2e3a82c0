"""A workspace's plant: its scenes, and the modules in them."""

from collections.abc import Sequence
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.plant.finding.found import NothingFound, Tuning
from pvlabel.plant.outlining import Outlining
from pvlabel.plant.records import PlantModule, Scene
from pvlabel.plant.scenes import Scenes
from pvlabel.plant.surroundings import Surroundings, surroundings_of
from pvlabel.plant.surveying import measure, survey_modules
from pvlabel.plant.visible import VisibleLight
from pvlabel.reporting import Progress, silent
from pvlabel.store import placements
from pvlabel.store.folder import Store
from pvlabel.store.survey import Scope
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline

_AUTOMATIC = Tuning()


class Plant(Scenes):
    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self.visible = VisibleLight(store)
        outlining = Outlining(store)
        self.add, self.move, self.remove = outlining.add, outlining.move, outlining.remove

    def modules(self, scenes: Sequence[str] | None = None, flights: Sequence[str] = ()) -> list[PlantModule]:
        """Return these scenes' usable modules. With none named, these flights' or all, lone modules included."""
        return survey_modules(self._store, Scope(scenes, flights))

    def measure(self) -> None:
        """Bring the statistics of the modules in scenes up to date."""
        with self._store.recalling() as db:
            scenes = list(placements.counts(db))
        measure(self._store, Scope(scenes))

    def surroundings(self, image_ids: Sequence[int]) -> dict[int, Surroundings]:
        """Return the window round each of these images that comes from an orthomosaic."""
        with self._store.database.read() as db:
            return {i: surroundings_of(row) for i, row in placements.in_mosaics(db, image_ids).items()}

    def around(self, image_id: int) -> Pixels:
        if (found := self.surroundings([image_id]).get(image_id)) is None:
            raise PvlabelError(f"Image {image_id} is no module of an orthomosaic.")
        side = found.side * found.step
        return self.view(found.scene, found.left, found.top, side, side, found.step)

    def add_files(
        self,
        paths: Sequence[Path],
        by: str,
        calibration: Calibration = AS_STATED,
        crs: str | None = None,
        progress: Progress = silent,
        flight: str | None = None,
        visible: Path | None = None,
    ) -> tuple[list[Scene], Outcome]:
        """Take in orthomosaics, frames, and folders of either, but not ``visible``. ``crs`` beats a file's own."""
        from pvlabel.plant.adding import add_files

        options = Options(flight=flight, calibration=calibration)
        return add_files(self._store, paths, by, options, crs, progress, visible)

    def propose(self, key: str) -> Outline:
        from pvlabel.plant.detecting import propose

        source = self.source(key)
        try:
            return propose(self._store, source)
        except NothingFound as error:
            raise PvlabelError(f"{source.file}: {error}") from error

    def detect(
        self,
        keys: Sequence[str],
        templates: Sequence[tuple[str, Outline]],
        by: str,
        tuning: Tuning = _AUTOMATIC,
        afresh: bool = False,
        progress: Progress = silent,
    ) -> Outcome:
        """Find the scenes' modules. A template names the scene that it was drawn on; with none, one is proposed."""
        from pvlabel.plant.detecting import Detection

        outcome = Detection(self._store, by, tuning, afresh, progress).run(keys, templates)
        for key in keys:
            if outcome.modules and key.startswith("mosaic"):
                self.visible.pair(key, progress)
        return outcome
