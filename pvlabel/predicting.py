"""Models at work outside the workspace: on files that are not imported, and as ONNX."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

import pvmodels
from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange.formats import check_output
from pvlabel.exchange.paths import OutputNames
from pvlabel.exchange.text import writing_csv
from pvlabel.files import write_whole
from pvlabel.frames import converter_of
from pvlabel.importing.decoding import Decoded, Sorter
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import listed
from pvlabel.labelling.classes import class_names
from pvlabel.labelling.masks import encode_mask
from pvlabel.reporting import Progress
from pvlabel.store import models
from pvlabel.store.folder import Store
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.dji_converter import Converter
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.readers.dji import in_celsius
from pvlabel.thermal.reading import DJI
from pvmodels.examples import Floats, Kind
from pvmodels.onnx_export import Export, require_packages
from pvmodels.regrouping import likeliest, membership
from pvmodels.statistics.severity import Grader

_BATCH_PIXELS = 4_000_000


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    table: Path
    masks: Path | None = None
    calibration: Calibration = AS_STATED


def predict_files(store: Store, request: Request, progress: Progress) -> tuple[int, Outcome]:
    """Write a row for each image, and its mask if asked. Return how many, and what became of the rest."""
    table, masks = request.table, request.masks
    request.calibration.check()
    with store.database.read() as db:
        deployed, known = models.deployed(db), class_names(db)
    needed = Kind.CLASSIFIER if masks is None else Kind.SEGMENTER
    if needed not in deployed:
        raise PvlabelError(f"No {needed} is deployed. Train one with `pvlabel train {needed}`.")
    check_output(store, table, folder=False)
    if masks is not None:
        check_output(store, masks, folder=True)
    loaded = {
        kind: pvmodels.load_bundle(store.bundle_path(model_id))
        for kind, model_id in deployed.items()
        if kind in (Kind.CLASSIFIER, needed)
    }

    converter = cache(partial(converter_of, store))
    outcome, mask_names, rows = Outcome(), OutputNames(), 0
    sorter = Sorter(outcome, request.calibration)
    names = [item.name for item in known.active]
    classifier = loaded.get(Kind.CLASSIFIER)
    members = membership(classifier.classes if classifier else [], names, known.meanings())
    if classifier and not members.any():
        outcome.notes.append(
            f"{deployed[Kind.CLASSIFIER]} knows only classes that are retired, so it names none. Retrain it."
        )
    grader = classifier if isinstance(classifier, Grader) and classifier.grades else None
    header = ["file", "class", "confidence", *names, *(["severity"] if grader else [])]
    with listed(request.paths, store.own_paths()) as entries, writing_csv(table, header) as write:
        for batch in _batches(sorter.frames(entries, progress)):
            frames = _in_celsius(batch, converter, request.calibration, outcome)
            answers = {kind: model.predict(frames) for kind, model in loaded.items()}
            severities = _severity_cells(grader, frames)
            for index, entry in enumerate(file.entry for file in batch):
                cells = _cells(answers[Kind.CLASSIFIER][index], members, names) if classifier else None
                write([entry.file, *(cells or [""] * (len(names) + 2)), *severities[index]])
                if masks is not None:
                    mask = answers[Kind.SEGMENTER][index].argmax(axis=0).astype(np.uint8)
                    write_whole(masks / mask_names.claim(entry.flight, entry.file, ".png"), encode_mask(mask))
            rows += len(batch)
        outcome.notes += [
            f"{entry.where}: a visible-light photo, so it was passed over." for entry, *_ in sorter.photos
        ]
        if not rows:
            raise PvlabelError("\n".join([*outcome.refused, "There is no image to predict. Check the path."]))
    return rows, outcome


def export_onnx(store: Store, model_id: str, output: Path) -> Export:
    """Write any version as one checked ONNX file, with its classes as they are called today."""
    with store.database.read() as db:
        kinds, known = {model.id: model.kind for model in models.all_models(db)}, class_names(db)
    if model_id not in kinds:
        raise PvlabelError(f"There is no model {model_id!r}. `pvlabel models` lists them.")
    check_output(store, output, folder=False)
    require_packages()
    from pvmodels.onnx_export.exporting import export  # It imports PyTorch and the optional packages.

    meanings = known.meanings() if kinds[model_id] is Kind.CLASSIFIER else None
    exported = export(pvmodels.load_bundle(store.bundle_path(model_id)), meanings, {"id": model_id})
    write_whole(output, exported.data)
    return exported


def _cells(probabilities: Floats, members: Floats, names: Sequence[str]) -> list[str] | None:
    """Return the class, its confidence and each class's probability, under today's classes."""
    if (best := likeliest(members, probabilities)) is None:
        return None
    chances = [f"{min(chance, 1):.6f}" for chance in members @ probabilities]
    return [names[best], chances[best], *chances]


def _severity_cells(grader: Grader | None, frames: Sequence[Frame]) -> list[list[str]]:
    """Return each frame's last cell, which is empty unless it is in °C; without a grader, no cell."""
    if grader is None:
        return [[] for _ in frames]
    return [["" if np.isnan(severity) else f"{severity:.2f}"] for severity in grader.severities(frames)]


def _in_celsius(
    batch: Sequence[Decoded], converter: Callable[[], Converter | None], calibration: Calibration, outcome: Outcome
) -> list[Frame]:
    """Give the models DJI frames in the unit that an import would have given them."""
    frames = [file.frame for file in batch]
    places = [place for place, file in enumerate(batch) if file.reader == DJI]
    if places and (found := converter()):
        for place, result in zip(places, found.convert([batch[p].data for p in places], calibration), strict=True):
            if isinstance(result, BadFile):
                outcome.notes.append(f"{batch[place].entry.where}: read as counts, because {result}")
            else:
                frames[place] = in_celsius(frames[place], result)
    return frames


def _batches(files: Iterable[Decoded]) -> Iterator[list[Decoded]]:
    batch: list[Decoded] = []
    pixels = 0
    for file in files:
        batch.append(file)
        pixels += file.frame.pixels.size
        if pixels >= _BATCH_PIXELS:
            yield batch
            batch, pixels = [], 0
    if batch:
        yield batch
