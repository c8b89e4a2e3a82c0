"""The report that an owner reads, from its first line to its last. The HTML and the PDF only lay it out."""

from collections.abc import Iterator, Sequence

from pvlabel.plant.records import Located, PlantModule
from pvlabel.plant.report import summary, wording
from pvlabel.plant.report.blocks import COLOURS, Block, Card, Heading, Table, Text, Warnings
from pvlabel.plant.report.caveats import caveats
from pvlabel.plant.report.maps import maps
from pvlabel.plant.report.pictures import Pictures
from pvlabel.plant.report.report import Ranked, Report
from pvlabel.reporting import counted


def document(report: Report, pictures: Pictures) -> Iterator[Block]:
    yield Text(f"Report of {report.made_on}.")
    yield Heading("Summary")
    yield summary.headline(report)
    if warnings := caveats(report):
        yield Warnings(warnings)
    if report.findings:
        yield summary.by_class(report)
    if urgent := [(number, finding) for number, finding in report.numbered if finding.is_urgent]:
        yield Heading("Safety risks: act at once, whatever their loss", is_section=False)
        yield _lines(sorted(urgent, key=lambda ranked: -(ranked[1].delta_t_k or 0))[:10])
        if len(urgent) > 10:
            yield Text(f"These are the hottest 10 of {len(urgent):,}. Each is marked as a safety risk below.")

    yield Heading("Conditions")
    yield summary.conditions(report)
    yield summary.positions(report)
    yield Heading("Map")
    yield from maps(report, pictures.plant)

    yield Heading("Findings, ranked by loss")
    if not report.findings:
        yield Text("No module is classed as faulty.")
    yield from _listed(report, report.numbered_findings, pictures)
    if report.suspects:
        yield Heading("Modules to be checked")
        yield Text(
            f"These have no known fault, and count for no loss. Each has a spot of {report.bands.medium_from_k:g} K "
            f"or more, is {report.terms.warm_module_from_k:g} K or more above its neighbours, or left an expert unsure."
        )
        yield from _listed(report, report.numbered_suspects, pictures)
    yield Heading("Method")
    yield from summary.method(report)


def _listed(report: Report, ranked: Sequence[Ranked], pictures: Pictures) -> Iterator[Block]:
    most = report.terms.most_pictured
    pictured = [*ranked[:most], *(item for item in ranked[most:] if item[1].is_urgent)]
    for (number, finding), its_own in zip(pictured, pictures.of([f.module for _, f in pictured]), strict=True):
        title = ", ".join(filter(None, (wording.fault(finding), wording.place(finding.module))))
        facts = wording.facts(finding, report.terms)
        yield Card(number, title, COLOURS[finding.severity], finding.is_urgent, facts, its_own)
    if rest := [item for item in ranked[most:] if not item[1].is_urgent]:
        yield Heading(f"{counted(len(rest), 'more module')}, without pictures", is_section=False)
        actions = {wording.fault(finding): finding.action for _, finding in rest}
        yield Table({"Class": 20, "Action": 80}, list(actions.items()))
        yield _lines(rest)


def _lines(ranked: Sequence[Ranked]) -> Table:
    columns = {"No.": 6, "Class": 13, "Said by": 13, "ΔT": 8, "Severity": 14, "Loss": 11, "Where": 38}
    rows = [
        [
            number,
            wording.fault(finding),
            wording.said_by(finding.module, named=False),
            wording.delta_t(finding),
            wording.grade(finding),
            wording.power(finding.loss),
            _where(finding.module),
        ]
        for number, finding in ranked
    ]
    return Table(columns, rows)


def _where(module: PlantModule) -> str:
    """Tables are numbered within a frame, so there only the file says which is meant."""
    name = (module.located is Located.MOSAIC and wording.place(module)) or wording.shortened(module.file)
    return name if module.lat is None else f"{name}\n{wording.position(module)}"
