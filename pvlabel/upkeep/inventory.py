"""The files that a database counts on, and what to say of one that is missing or altered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pvlabel.store import digests, holdings
from pvlabel.store.session import Row, Session
from pvmodels.job_folder import BUNDLE_FILES

Fault = Literal["missing", "altered", "unreadable"]

_BATCH = 10_000
_FROM_BACKUP = "Copy it from a backup, where it has the same path"
_OR_FROM_BACKUP = "Or copy it from a backup."
_REMEDIES = {
    "image": f"Import that file again. {_OR_FROM_BACKUP}",
    "photo": f"Import it again with its flight. {_OR_FROM_BACKUP}",
    "log": f"Import that log again. {_OR_FROM_BACKUP}",
    "orthomosaic": f"Run `pvlabel detect` on that file again. {_OR_FROM_BACKUP}",
    "visible orthomosaic": f"Give it to `pvlabel detect --visible` again. {_OR_FROM_BACKUP}",
    "converted frame": "Delete it if it is there, and run `pvlabel flights convert`.",
    "bundle": f"{_FROM_BACKUP}. Or deploy another version, or retrain from scratch.",
}


@dataclass(frozen=True)
class Expected:
    path: str
    """From the workspace's folder, with forward slashes."""
    digest: str | None
    """None for a file from before digests were kept."""
    frame: Row | None = None
    """Whose temperatures a converted file holds."""


@dataclass(frozen=True)
class Problem:
    path: str
    fault: Fault
    kind: str
    name: str
    """What its user knows it as."""
    remedy: str

    def __str__(self) -> str:
        return f"{self.path} is {self.fault}: {self.kind} {self.name}. {self.remedy}"


class Inventory:
    """Read in one short session, and compact enough for a million files."""

    def __init__(self, db: Session) -> None:
        self._bundles = [
            Expected(f"models/{model_id}/{file}", files.get(file))
            for model_id, files in digests.of_bundles(db).items()
            for file in sorted({*BUNDLE_FILES, *files})
        ]
        self._converted, self._originals = holdings.converted(db), holdings.originals(db)

    def __len__(self) -> int:
        return len(self._bundles) + len(self._converted) + len(self._originals)

    def __iter__(self) -> Iterator[Expected]:
        for start in range(0, len(self._converted), _BATCH):
            for frame in self._converted[start : start + _BATCH].to_pylist():
                digest, dash, _ = frame["converted"].partition("-")
                yield Expected(f"converted/{frame['converted']}", digest if dash else None, frame)
        yield from self._bundles
        for start in range(0, len(self._originals), _BATCH):
            for name in self._originals[start : start + _BATCH].to_pylist():
                yield Expected(f"originals/{name[:2]}/{name}", name[:64])


def fault_of(error: OSError) -> Fault:
    return "missing" if isinstance(error, FileNotFoundError | NotADirectoryError) else "unreadable"


def explain(db: Session, faults: Sequence[tuple[Expected, Fault]]) -> list[Problem]:
    owners = holdings.owners(db, [file.path.rpartition("/")[2] for file, _ in faults])
    problems = []
    for file, fault in faults:
        folder, *rest = file.path.split("/")
        if folder == "models":
            owner = {"kind": "bundle", "file": f"of {rest[0]}"}
        else:
            owner = {**file.frame, "kind": "converted frame"} if file.frame else owners.get(rest[-1], {})
        kind, name = owner.get("kind", "file"), owner.get("file", rest[-1])
        name = f"that starts on {name}" if kind == "log" else name
        name += f" of flight {owner['flight']}" if owner.get("flight") else ""
        remedy = "See to its permissions, and to the disk. " * (fault == "unreadable")
        problems.append(Problem(file.path, fault, kind, name, remedy + _REMEDIES.get(kind, f"{_FROM_BACKUP}.")))
    return problems
