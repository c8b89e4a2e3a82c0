"""The deployed models on files that are not imported."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.exchange.formats import check_output
from pvlabel.exchange.paths import OutputNames
from pvlabel.exchange.text import writing_csv
from pvlabel.files import write_whole
from pvlabel.importing.decoding import Decoded, decoded
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import listed
from pvlabel.labelling.masks import encode_mask
from pvlabel.reporting import Progress
from pvlabel.store import classes, models
from pvlabel.store.folder import Store
from pvmodels.examples import Kind

_BATCH_PIXELS = 1_000_000


def predict_files(
    store: Store, paths: Sequence[Path], table: Path, masks: Path | None, progress: Progress
) -> tuple[int, Outcome]:
    """Write a row for each image, and its mask if asked. Return how many, and what became of the rest."""
    with store.database.read() as db:
        deployed, names = models.deployed(db), [item.name for item in classes.all_classes(db)]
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

    outcome, mask_names, rows = Outcome(), OutputNames(), 0
    header = ["file", "class", "confidence", *names]
    with listed(paths, store.own_paths()) as entries, writing_csv(table, header) as write:
        for batch in _batches(decoded(entries, outcome, progress)):
            answers = {kind: model.predict([file.frame for file in batch]) for kind, model in loaded.items()}
            for index, entry in enumerate(file.entry for file in batch):
                cells = [""] * (len(header) - 1)
                if classifier := loaded.get(Kind.CLASSIFIER):
                    chances = dict(zip(classifier.classes, answers[Kind.CLASSIFIER][index], strict=True))
                    best = max(chances, key=chances.__getitem__)
                    cells = [best, *(f"{chances.get(name, 0):.6f}" for name in (best, *names))]
                write([entry.file, *cells])
                if masks is not None:
                    mask = answers[Kind.SEGMENTER][index].argmax(axis=0).astype(np.uint8)
                    write_whole(masks / mask_names.claim(entry.flight, entry.file, ".png"), encode_mask(mask))
            rows += len(batch)
        if not rows:
            raise PvlabelError("\n".join([*outcome.refused, "There is no image to predict. Check the path."]))
    return rows, outcome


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
