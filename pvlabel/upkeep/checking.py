"""Checking the files against the database. It changes nothing."""

import math
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError

import numpy as np

from pvlabel.files import file_digest
from pvlabel.reporting import Progress, counted
from pvlabel.store.folder import Store
from pvlabel.store.session import Row
from pvlabel.upkeep.inventory import Expected, Fault, Inventory, Problem, explain, fault_of


@dataclass(frozen=True)
class Check:
    files: int
    problems: list[Problem]

    def summary(self) -> str:
        found = counted(len(self.problems), "problem") if self.problems else "none is missing or altered"
        return f"Checked {counted(self.files, 'file')}: {found}."


def check(store: Store, progress: Progress) -> Check:
    with store.database.read() as db:
        inventory = Inventory(db)
    faults, files = [], len(inventory)
    for done, file in enumerate(inventory, start=1):
        if fault := _fault(store.root / file.path, file):
            faults.append((file, fault))
        progress("Checking files", done, files)
    if not faults:
        return Check(files, [])
    with store.database.read() as db:  # A correction or a clearing away may have removed some meanwhile.
        inventory = Inventory(db)
    still = {file.path for file, _ in faults}.intersection(file.path for file in inventory)
    with store.database.read() as db:
        return Check(files, explain(db, [(file, fault) for file, fault in faults if file.path in still]))


def _fault(path: Path, file: Expected) -> Fault | None:
    try:
        digest = file_digest(path)
        sound = digest == file.digest if file.digest else file.frame is None or _has_figures(path, file.frame)
    except OSError as error:
        return fault_of(error)
    return None if sound else "altered"


def _has_figures(path: Path, frame: Row) -> bool:
    """Judge a converted frame that has no digest by the temperatures that the database has of it."""
    try:
        pixels = np.load(path)
        found = {"minimum": np.nanmin(pixels), "mean": np.nanmean(pixels, dtype=float), "maximum": np.nanmax(pixels)}
    except (ValueError, EOFError, TypeError, SyntaxError, TokenError):
        return False
    return all(math.isclose(value, frame[name], abs_tol=1e-5) for name, value in found.items())
