"""The command that writes the inspection report."""

from argparse import Namespace
from dataclasses import asdict, fields, replace
from typing import Any

from pvlabel.cli.console import answer, open_workspace, operator, progress_bars, tell
from pvlabel.plant.report.caveats import caveats
from pvlabel.plant.report.findings import total_loss
from pvlabel.plant.report.formats import format_of
from pvlabel.plant.report.terms import Conditions, Terms
from pvlabel.reporting import counted
from pvlabel.store.preferences import Preferences


def report(arguments: Namespace) -> int:
    for path in arguments.output:
        format_of(path)
    workspace, flights = open_workspace(arguments), arguments.flight or []
    inspection, terms = workspace.inspection, workspace.inspection.terms()
    entered = {
        flight: replace(terms.conditions_of(flight), **_given(arguments, Conditions))
        for flight in flights or inspection.flights()
    }
    terms = replace(terms, conditions={**terms.conditions, **entered}, **_given(arguments, Terms))
    made = inspection.report(flights, terms, replace(workspace.team.preferences(), **_given(arguments, Preferences)))
    for path in arguments.output:
        with progress_bars() as progress:
            inspection.write(made, path, progress)
    if arguments.save:
        inspection.save(terms, made.bands, operator())

    loss, warnings = total_loss(made.findings, terms), caveats(made)
    counts = {"modules": len(made.modules), "findings": len(made.findings), "to_check": len(made.suspects)}
    counts["safety_risks"] = sum(finding.is_urgent for _, finding in made.numbered)
    tell(*warnings)
    if not terms.crew_checks and not all(finding.is_urgent for finding in made.suspects):
        tell("Of the modules to be checked, CSV, GeoJSON and KML hold only the safety risks. --crew-checks adds all.")
    answer(
        arguments,
        counts | {"output": arguments.output, "loss": loss and asdict(loss), "warnings": warnings},
        f"{counted(counts['findings'], 'finding')} among {counted(counts['modules'], 'module')}, "
        f"{counts['to_check']:,} more to be checked, and {counted(counts['safety_risks'], 'safety risk')}. "
        f"Wrote {', '.join(map(str, arguments.output))}.",
    )
    return 0


def _given(arguments: Namespace, record: type[Any]) -> dict[str, Any]:
    """Return the flags that were given, of those that are named after this record's fields."""
    return {f.name: value for f in fields(record) if (value := getattr(arguments, f.name, None)) is not None}
