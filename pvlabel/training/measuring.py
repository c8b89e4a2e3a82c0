"""Scoring the held-out images with versions that are not deployed, so that any two can be compared.

``python -m pvlabel.training.measuring WORKSPACE MODEL_ID``
"""

import sys
from contextlib import suppress
from pathlib import Path

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.store import insight, models
from pvlabel.store.folder import Store
from pvlabel.training.processes import start_module
from pvlabel.training.score_sheet import ScoreSheet
from pvlabel.training.scoring import batches_of, scores_of
from pvmodels.examples import Kind
from pvmodels.recipes import find_recipe


def measure_elsewhere(store: Store, model_id: str) -> None:
    """Wait for a process to do it, since the app's own never loads PyTorch."""
    (log := store.local / "measuring.log").write_bytes(b"")
    if start_module("pvlabel.training.measuring", [str(store.root), model_id], log, detached=False).wait():
        cause = log.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        raise PvlabelError(f"{model_id} could not be measured. {cause}")


def measure(store: Store, model_id: str) -> None:
    with store.database.read() as db:
        [kind] = [model.kind for model in models.all_models(db) if model.id == model_id]
        if not (waiting := insight.unmeasured(db, kind, model_id)):
            return
    model = pvmodels.load_bundle(store.bundle_path(model_id))
    sheet = ScoreSheet(store, model_id, kind, model.classes)
    for batch in batches_of(waiting):
        sheet.keep(scores_of(store, model, batch, {}))


def measure_predecessors(store: Store, kind: Kind) -> None:
    """Keep the earlier versions that the Dashboard opens with up with later imports, unless they need a GPU."""
    with store.database.read() as db:
        wanted = {models.succession(db, kind)[1]}
        wanted |= {model.id for model in models.milestones(db, kind) if kind is Kind.CLASSIFIER}
        versions = [model for model in models.all_models(db) if model.id in wanted]
    for model in versions:
        with suppress(pvmodels.ModelError):  # The Dashboard offers a button for it, which gives the cause.
            if not find_recipe(kind, model.recipe).needs_gpu:
                measure(store, model.id)


if __name__ == "__main__":
    try:
        measure(Store(Path(sys.argv[1])), sys.argv[2])
    except (PvlabelError, pvmodels.ModelError) as error:
        sys.exit(str(error))
