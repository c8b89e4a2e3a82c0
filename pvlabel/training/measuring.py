"""Scoring the held-out images with versions that are not deployed, so that any two can be compared.

``python -m pvlabel.training.measuring WORKSPACE MODEL_ID``
"""

import sys
from pathlib import Path

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.store import insight
from pvlabel.store.folder import Store
from pvlabel.training.processes import start_module
from pvlabel.training.score_sheet import ScoreSheet
from pvlabel.training.scoring import batches_of, scores_of


def measure_elsewhere(store: Store, model_id: str) -> None:
    """Wait for a process to do it, since the app's own never loads PyTorch."""
    (log := store.local / "measuring.log").write_bytes(b"")
    if start_module("pvlabel.training.measuring", [str(store.root), model_id], log, detached=False).wait():
        cause = log.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        raise PvlabelError(f"{model_id} could not be measured. {cause}")


def measure(store: Store, model_id: str) -> None:
    model = pvmodels.load_bundle(store.bundle_path(model_id))
    with store.database.read() as db:
        waiting = insight.unmeasured(db, model.card.kind, model_id)
    sheet = ScoreSheet(store, model_id, model.card.kind, model.classes)
    for batch in batches_of(waiting):
        sheet.keep(scores_of(store, model, batch, {}))


if __name__ == "__main__":
    try:
        measure(Store(Path(sys.argv[1])), sys.argv[2])
    except (PvlabelError, pvmodels.ModelError) as error:
        sys.exit(str(error))
