"""A workspace's findings, the terms that they are judged by, and writing them out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from pkgutil import resolve_name

from pvlabel.errors import PvlabelError
from pvlabel.labelling.team import check_bands
from pvlabel.plant.plant import Plant
from pvlabel.plant.report.findings import Judge, ranked
from pvlabel.plant.report.formats import format_of
from pvlabel.plant.report.pictures import Pictures
from pvlabel.plant.report.report import Report
from pvlabel.plant.report.terms import Terms, terms_from
from pvlabel.plant.report.wording import some_of
from pvlabel.reporting import Progress, silent
from pvlabel.store import classes, images, preferences, report_terms
from pvlabel.store.folder import Store
from pvlabel.store.preferences import Preferences


class Inspection:
    def __init__(self, store: Store, plant: Plant) -> None:
        self._store, self._plant = store, plant

    def terms(self) -> Terms:
        with self._store.database.read() as db:
            return terms_from(report_terms.current(db))

    def save(self, terms: Terms, bands: Preferences, by: str) -> None:
        """Store the terms, and the team's bands of severity, which the labelling screens use too."""
        terms.check()
        check_bands(bands)
        with self._store.database.write() as db:
            report_terms.change(db, asdict(terms), by)
            preferences.change(db, bands, by)

    def judge(self) -> Judge:
        with self._store.database.read() as db:
            return Judge(classes.every_class(db), preferences.current(db), terms_from(report_terms.current(db)))

    def flights(self) -> list[str]:
        with self._store.database.read() as db:
            return report_terms.flights(db)

    def report(
        self, flights: Sequence[str] = (), terms: Terms | None = None, bands: Preferences | None = None
    ) -> Report:
        """Judge these flights' modules, or every flight's, by the stored terms and bands unless others are given."""
        if unknown := [flight for flight in flights if flight not in self.flights()]:
            raise PvlabelError(f"There is no flight {some_of(unknown)}. Choose from {some_of(self.flights(), 20)}.")
        terms, modules, by_flight = terms or self.terms(), self._plant.modules(flights=flights), defaultdict(list)
        terms.check()
        with self._store.database.read() as db:
            judge = Judge(classes.every_class(db), bands or preferences.current(db), terms)
            stored = images.by_ids(db, [module.id for module in modules])
        check_bands(judge.bands)
        for module in modules:
            by_flight[stored[module.id].flight].append(module)
        if not by_flight:
            raise PvlabelError(
                "There are no modules to report on. Find them on the Plant page or with `pvlabel detect`, "
                "or import images of single modules."
            )
        flown = [(module, flight) for flight, own in by_flight.items() for module in own]
        suspects = [judge.finding(module, flight) for module, flight in flown if judge.is_suspect(module)]
        scenes = {scene.key: scene for scene in self._plant.scenes() if scene.flight in flights or not flights}
        return Report(
            terms=terms,
            bands=judge.bands,
            flights=dict(sorted(by_flight.items())),
            scenes=scenes,
            pixel_m={
                key: size for key, scene in scenes.items() if scene.is_mosaic and (size := self._plant.pixel_m(key))
            },
            findings=ranked(judge.finding(module, flight) for module, flight in flown if judge.is_faulty(module)),
            suspects=sorted(suspects, key=lambda finding: -(finding.delta_t_k or 0)),
            synthetic=self._store.settings.synthetic,
            made_on=datetime.now().astimezone().date(),
        )

    def write(self, report: Report, path: Path, progress: Progress = silent) -> None:
        """Write the format that the extension names. The file is whole, or as it was."""
        write = resolve_name(format_of(path).writer)
        try:
            write(report, Pictures(self._store, self._plant, progress), path)
        except OSError as error:
            raise PvlabelError(
                f"{path} could not be written: {error.strerror or error}. Close it, or choose another place."
            ) from error
