"""What the commands share: finding the workspace, progress bars, and the two kinds of output."""

import getpass
import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pvlabel.cli.parser import DEFAULT_WORKSPACE
from pvlabel.reporting import Progress
from pvlabel.thermal.calibration import Calibration
from pvlabel.workspace import Workspace


def workspace_path(arguments: Namespace, default: str = DEFAULT_WORKSPACE) -> Path:
    return getattr(arguments, "workspace", None) or Path(os.environ.get("PVLABEL_WORKSPACE") or default)


def open_workspace(arguments: Namespace, create: bool = False) -> Workspace:
    return Workspace(workspace_path(arguments), create)


def calibration_of(arguments: Namespace) -> Calibration:
    calibration = Calibration(**{field.name: getattr(arguments, field.name) for field in fields(Calibration)})
    calibration.check()
    return calibration


def operator() -> str:
    """Return the name that a command's changes are recorded under."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "command line"


def _printable(text: str) -> str:
    """Keep a file's name from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def tell(*lines: str) -> None:
    for line in lines:
        print(_printable(line), file=sys.stderr, flush=True)


def answer(arguments: Namespace, document: Any, text: str) -> None:
    """Print the result: as one JSON document with ``--json``, and as text otherwise."""
    print(json.dumps(document, indent=2, default=str) if arguments.json else _printable(text))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Show one bar after another on standard error. A log file gets a line now and then."""
    bars: dict[str, Any] = {}

    def progress(doing: str, done: int, total: int) -> None:
        if doing not in bars:
            close()
            layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total}"
            bars[doing] = tqdm(
                desc=doing, total=total, bar_format=layout, mininterval=0.1 if sys.stderr.isatty() else 10
            )
        bars[doing].total = total
        bars[doing].update(done - bars[doing].n)

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    try:
        yield progress
    finally:
        close()
