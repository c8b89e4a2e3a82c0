"""Applying labels that come from a file."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pvlabel.errors import PvlabelError
from pvlabel.exchange.label_table import LabelRow
from pvlabel.exchange.paths import path_parts
from pvlabel.importing.matching import Match, NameIndex
from pvlabel.importing.outcome import Outcome
from pvlabel.labelling.classes import ClassNames, class_names, plain_name
from pvlabel.reporting import counted
from pvlabel.store import labels
from pvlabel.store.folder import Store
from pvlabel.store.images import Name
from pvlabel.store.labels import Answer, Label, Role, Severity, Source
from pvlabel.store.session import Row

Placed = tuple[LabelRow, Name]

_SEVERITIES = {severity.value: severity for severity in Severity}


@dataclass(frozen=True)
class Giver:
    author: str
    overrules: bool
    """Whether a label that the image already has gives way. It stays in the history either way.

    A reviewer's decision never does.
    """
    source: Source = Source.IMPORT


def _find(index: NameIndex, row: LabelRow, by_original: Mapping[str, Name]) -> Match:
    if row.sha256 in by_original:
        return Match(by_original[row.sha256], 0)
    try:
        return index.find(row.file, row.flight)
    except PvlabelError:
        *folders, name = path_parts(row.file) or ("",)
        plain = [plain_name(folder) for folder in folders]
        if plain_name(row.class_name) not in plain:
            raise
        # A copy that was sorted into its class's folder has lost the path that it was imported under.
        return index.find("/".join([*folders[plain.index(plain_name(row.class_name)) + 1 :], name]), row.flight)


def place_rows(rows: Sequence[LabelRow], names: Sequence[Name], outcome: Outcome) -> list[Placed]:
    """Find each row's image. A row that finds none, or several, is refused with its number."""
    index, by_original, found = NameIndex(names), {name.original[:64]: name for name in names}, []
    for row in rows:
        if not row.class_name and row.file:
            continue
        try:
            found.append((row, _find(index, row, by_original)))
        except PvlabelError as error:
            outcome.refused.append(f"{row.where}: {error}")
    if blank := [row for row in rows if row.file and not row.class_name]:
        outcome.notes.append(f"{counted(len(blank), 'row')} with no class changed nothing, first {blank[0].where}.")

    # In a table that names our flights, a row that names another is about a file that was not imported.
    in_paths = any(match.by_flight for _, match in found)
    in_column = any(row.flight == match.name.flight for row, match in found)
    placed = []
    for row, match in found:
        other_path = in_paths and len(path_parts(row.file)) > match.parts
        other_column = in_column and row.flight not in ("", match.name.flight)
        if match.parts and not match.by_flight and (other_path or other_column):
            path = f"{row.flight}/{row.file}" if other_column else row.file
            outcome.refused.append(f'{row.where}: no imported image is called "{path}". Import it first.')
        else:
            placed.append((row, match.name))
    return placed


def apply_labels(store: Store, placed: Sequence[Placed], giver: Giver, outcome: Outcome) -> None:
    if not placed:
        return
    with store.database.write() as db:
        names = class_names(db)
        current = labels.current(db, [name.image_id for _, name in placed])
        given: dict[int, tuple[Name, int]] = {}
        new, applied = [], Counter[str]()
        for row, name in placed:
            try:
                wanted = names.find(row.class_name)
            except PvlabelError as error:
                outcome.refused.append(f"{row.where}: {error}")
                continue
            first, first_class = given.get(name.image_id, (None, 0))
            given.setdefault(name.image_id, (name, wanted.id))
            present = current.get(name.image_id)
            agrees = present is not None and present["class_id"] == wanted.id
            severity, note = _details(row, present if agrees else None)
            amends = giver.overrules and present and (severity, note) != (present["severity"], present["note"])
            if first is not None and first_class != wanted.id:
                twin = "is listed twice" if first.file == name.file else f"is a duplicate of {first.file}"
                outcome.conflicts.append(
                    f"{row.where}: {name.file} {twin}, with another label. "
                    f"{names.by_id[first_class].name} came first, so {wanted.name} was not applied."
                )
            elif first is not None or (agrees and not amends):
                outcome.unchanged += 1
            elif present and present["role"] == Role.REVIEW:
                refused = "the row's severity and note were" if agrees else f"{wanted.name} was"
                outcome.conflicts.append(
                    f"{row.where}: {present['author']} reviewed {name.file} and decided on {_said(present, names)}, "
                    f"so {refused} not applied. Only another review changes that."
                )
            elif present and not giver.overrules:
                outcome.conflicts.append(
                    f"{row.where}: {name.file} is a duplicate of an image that {present['author']} labelled "
                    f"{_said(present, names)}, so {wanted.name} was not "
                    "applied. To overrule that, use `pvlabel label`."
                )
            else:
                # Stored under the class that the row names, so that undoing a merge takes this label along.
                made = Label(name.image_id, Answer.CLASS, names.owner(row.class_name).id, giver.author, giver.source)
                new.append(replace(made, severity=severity, note=note))
                applied[row.class_name] += 1
        labels.append(db, new)
    outcome.labelled += len(new)
    outcome.notes += _changed_classes(applied, names)
    if odd := [row for row, _ in placed if row.severity and row.severity.lower() not in _SEVERITIES]:
        outcome.notes.append(
            f"The severity was left out of {counted(len(odd), 'row')}, first {odd[0].where}: "
            f'"{odd[0].severity}" is not low, medium or high.'
        )


def _details(row: LabelRow, kept: Row | None) -> tuple[Severity | None, str | None]:
    """Return the row's severity and note. An empty cell leaves that of the ``kept`` label."""
    kept = kept or {"severity": "", "note": None}
    same_words = row.note.split() == (kept["note"] or "").split()  # Spreadsheets change line ends and spaces.
    note = kept["note"] if same_words or not row.note else row.note
    return _SEVERITIES.get(row.severity.lower()) or _SEVERITIES.get(kept["severity"]), note


def _said(label: Row, names: ClassNames) -> str:
    return label["answer"] if label["class_id"] is None else names.by_id[label["class_id"]].name


def _changed_classes(applied: Mapping[str, int], names: ClassNames) -> Iterator[str]:
    for written, count in applied.items():
        item = names.find(written)
        if plain_name(written) != plain_name(item.name):
            yield f"{counted(count, 'label')} named {written}, which is now {item.name}."
        if item.retired:
            yield f"{counted(count, 'label')} went to {item.name}, which is retired and is not trained on."
