"""The commands that back up, restore, check and clear away."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

from pvlabel.cli.console import answer, open_workspace, progress_bars, tell, workspace_path
from pvlabel.reporting import counted, sized
from pvlabel.upkeep.inventory import Problem
from pvlabel.upkeep.restoring import restore as rebuild

_MOST_LINES = 100


def _lines(problems: Sequence[Problem]) -> list[str]:
    more = len(problems) - _MOST_LINES
    return [*map(str, problems[:_MOST_LINES]), *[f"And {more:,} more, which --json lists."] * (more > 0)]


def backup(arguments: Namespace) -> int:
    with progress_bars() as progress:
        made = open_workspace(arguments).upkeep.backup(arguments.output, progress)
    tell(*_lines(made.problems))
    text = f"Backed up {counted(made.files, 'file')} to {made.path} ({sized(made.bytes)})."
    if made.problems:
        text += f" It is incomplete: the workspace has {counted(len(made.problems), 'missing or altered file')}."
        text += f" {arguments.output} is kept as it was." * (made.path.name != arguments.output.name)
    answer(arguments, asdict(made), text)
    return 1 if made.problems else 0


def restore(arguments: Namespace) -> int:
    with progress_bars() as progress:
        made = rebuild(arguments.backup.expanduser(), workspace_path(arguments), progress)
    tell(*_lines(made.problems), *(f"Run {run} was going at the backup, and is ended here." for run in made.ended_runs))
    text = f"Restored {counted(made.files, 'file')} to {made.workspace}, as they were at {made.backup.made_at}."
    if made.problems:
        text += f" The workspace had lost {counted(len(made.problems), 'file')} before that."
    answer(arguments, asdict(made), text)
    return 1 if made.problems else 0


def check(arguments: Namespace) -> int:
    with progress_bars() as progress:
        found = open_workspace(arguments).upkeep.check(progress)
    answer(arguments, {"ok": not found.problems} | asdict(found), "\n".join([*_lines(found.problems), found.summary()]))
    return 1 if found.problems else 0


def prune(arguments: Namespace) -> int:
    upkeep = open_workspace(arguments).upkeep
    found = (upkeep.spare if arguments.dry_run else upkeep.prune)(arguments.older_than)
    size = sum(item.bytes for item in found)
    total = f"{'Would clear' if arguments.dry_run else 'Cleared'} away {sized(size)}."
    if not found:
        total = f"Nothing to clear away from runs that ended over {counted(arguments.older_than, 'day')} ago."
    document = {"dry_run": arguments.dry_run, "bytes": size, "items": [asdict(item) for item in found]}
    answer(arguments, document, "\n".join([*map(str, found), total]))
    return 0
