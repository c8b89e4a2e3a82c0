"""The commands about images and labels."""

from argparse import Namespace
from dataclasses import asdict

from pvlabel.cli.console import answer, calibration_of, open_workspace, operator, progress_bars, tell
from pvlabel.errors import PvlabelError
from pvlabel.exchange.formats import Extras
from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress, counted
from pvlabel.store.pool import Task
from pvlabel.workspace import Workspace
from pvmodels.errors import ModelError


def report(arguments: Namespace, outcome: Outcome) -> int:
    tell(*outcome.notes, *outcome.conflicts, *outcome.refused)
    answer(arguments, asdict(outcome), outcome.summary())
    return 1 if outcome.refused else 0


def rescore(workspace: Workspace, outcome: Outcome, progress: Progress) -> None:
    try:
        workspace.scoring.catch_up(progress)
    except ModelError as error:
        outcome.notes.append(f"These images have no suggestions. {error}")


def import_(arguments: Namespace) -> int:
    if not arguments.paths and not arguments.masks:
        raise PvlabelError("Name the files, folders or zips to import, or give --masks for images already imported.")
    labels = arguments.labels or not arguments.no_labels
    options = Options(labels, arguments.masks, arguments.flight, calibration_of(arguments))
    workspace = open_workspace(arguments, create=bool(arguments.paths))
    with progress_bars() as progress:
        outcome = workspace.importer.import_paths(arguments.paths, operator(), options, progress)
        rescore(workspace, outcome, progress)
    return report(arguments, outcome)


def label(arguments: Namespace) -> int:
    return report(arguments, open_workspace(arguments).importer.apply_table(arguments.table, operator()))


def status(arguments: Namespace) -> int:
    found = open_workspace(arguments).status()
    lines = [
        f"{counted(found.images, 'synthetic image' if found.synthetic else 'image')}: {found.labelled:,} labelled, "
        f"{found.unsure:,} unsure, {found.unusable:,} unusable, {found.masked:,} with a mask",
        *(f"  {name:<16}{count:>9,}" for name, count in found.classes.items()),
        *(f"Deployed {kind}: {model_id or 'none'}" for kind, model_id in found.deployed.items()),
    ]
    answer(arguments, asdict(found), "\n".join(lines))
    return 0


def queue(arguments: Namespace) -> int:
    picks = open_workspace(arguments).queue.peek(Task(arguments.task), arguments.count)
    rows = [
        {
            "id": p.image.id,
            "file": p.image.file,
            "reason": p.reason,
            "flight": p.image.flight,
            "split": p.image.split,
        }
        for p in picks
    ]
    lines = [f"{row['id']:>7}  {row['file']}  {row['reason']}" for row in rows]
    answer(arguments, rows, "\n".join(lines) or "Nothing is waiting.")
    return 0


def export(arguments: Namespace) -> int:
    with progress_bars() as progress:
        workspace = open_workspace(arguments)
        workspace.flights.convert_waiting(Outcome(), progress)
        extras = Extras(images=arguments.images, card=arguments.card)
        written = workspace.export(arguments.format, arguments.output, progress, extras)
    document = {"images": written, "output": arguments.output}
    answer(arguments, document, f"Exported {counted(written, 'image')} to {arguments.output}.")
    return 0
