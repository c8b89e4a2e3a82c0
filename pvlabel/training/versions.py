"""Model versions: listing them, deploying one, rolling back."""

from pvlabel.errors import PvlabelError
from pvlabel.store import models
from pvlabel.store.folder import Store
from pvlabel.store.models import Decision, ModelVersion
from pvlabel.training.measuring import measure_elsewhere
from pvmodels.examples import Kind


class Versions:
    def __init__(self, store: Store) -> None:
        self._store = store

    def all(self) -> list[ModelVersion]:
        """Return the versions that were not cleared away."""
        with self._store.database.read() as db:
            return [model for model in models.all_models(db) if not model.cleared_at]

    def deployed(self) -> dict[Kind, str]:
        with self._store.database.read() as db:
            return models.deployed(db)

    def decisions(self) -> list[Decision]:
        with self._store.database.read() as db:
            return models.decisions(db)

    def measure(self, model_id: str) -> None:
        """Have any version score today's answered validation and test images."""
        measure_elsewhere(self._store, model_id)

    def deploy(self, model_id: str, by: str) -> Decision:
        """Deploy any version, whatever the gate said, and return the decision that now stands."""
        with self._store.database.write() as db:
            known = {model.id: model for model in models.all_models(db)}
            if model_id not in known:
                raise PvlabelError(f"There is no model {model_id!r}. `pvlabel models` lists them.")
            if known[model_id].cleared_at:
                raise PvlabelError(f"{model_id} was cleared away. Deploy another version, or retrain.")
            if not self._store.bundle_path(model_id).is_dir():
                raise PvlabelError(f"{self._store.bundle_path(model_id)} is missing. Restore it from a copy.")
            model = known[model_id]
            current = known.get(models.deployed(db).get(model.kind, ""))
            if current is not model:
                back = current is not None and current.version > model.version
                reason = f"{'Rolled back from' if back else 'Chosen over'} {current.id if current else 'none'}."
                models.decide(db, model, True, reason, by)
            return [decision for decision in models.decisions(db) if decision.model_id == model_id][-1]
