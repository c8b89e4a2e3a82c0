"""All that a report knows, before it has a format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from pvlabel.plant.records import PlantModule, Scene
from pvlabel.plant.report.findings import Finding
from pvlabel.plant.report.terms import Terms
from pvlabel.store.preferences import Preferences

Ranked = tuple[str, Finding]
"""A finding with its number: ``12``, or ``C12`` for a module to be checked."""


@dataclass(frozen=True)
class Report:
    terms: Terms
    bands: Preferences
    flights: Mapping[str, Sequence[PlantModule]]
    scenes: Mapping[str, Scene]
    """Those of these flights, by key, with or without modules."""
    pixel_m: Mapping[str, float]
    """Of each orthomosaic."""
    findings: Sequence[Finding]
    """Ranked by loss."""
    suspects: Sequence[Finding]
    """Modules to be checked, the warmest first. They count towards no loss."""
    synthetic: bool
    made_on: date

    @property
    def modules(self) -> list[PlantModule]:
        return [module for modules in self.flights.values() for module in modules]

    @property
    def numbered_findings(self) -> list[Ranked]:
        return [(str(rank), finding) for rank, finding in enumerate(self.findings, 1)]

    @property
    def numbered_suspects(self) -> list[Ranked]:
        return [(f"C{rank}", finding) for rank, finding in enumerate(self.suspects, 1)]

    @property
    def numbered(self) -> list[Ranked]:
        return self.numbered_findings + self.numbered_suspects

    @property
    def title(self) -> str:
        return "Thermal inspection" + (f": {self.terms.plant_name}" if self.terms.plant_name else "")
