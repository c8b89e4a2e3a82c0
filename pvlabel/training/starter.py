"""The starter classifier, which ships with pvlabel and gives suggestions before anything is labelled."""

import json
from pathlib import Path

import pvmodels
from pvlabel.errors import PvlabelError, needing_room
from pvlabel.files import copy_whole
from pvlabel.store import digests, models
from pvlabel.store.folder import Store
from pvlabel.store.models import Decision, ModelVersion
from pvlabel.store.session import now
from pvmodels.examples import Kind, Split

ID = "starter"
BUNDLE = Path(pvmodels.__file__).with_name("starter")
CREDIT = "It was trained on the 8-bit module images that Raptor Maps, Inc. published and labelled (MIT licence)."


class Starter:
    def __init__(self, store: Store) -> None:
        self._store = store

    def switch_on(self, by: str) -> None:
        """Deploy it as version 0. It is for a workspace that has no classifier deployed."""
        with needing_room(self._store.root, "switch it on again"), self._store.database.write() as db:
            deployed = models.deployed(db).get(Kind.CLASSIFIER)
            if deployed not in (None, ID):
                raise PvlabelError(
                    f"{deployed} is deployed, and has learnt your own images. The starter is not needed."
                )
            known = {model.id: model for model in models.all_models(db)}
            if ID not in known:
                copy_whole(BUNDLE, self._store.bundle_path(ID))
                models.add(db, known.setdefault(ID, _version()))
                digests.record(db, ID, BUNDLE)
            if deployed is None:
                models.decide(db, known[ID], True, f"Switched on. {CREDIT} It is not measured on your images.", by)

    def switch_off(self, by: str) -> None:
        with self._store.database.write() as db:
            if models.deployed(db).get(Kind.CLASSIFIER) != ID:
                raise PvlabelError("The starter classifier is not switched on.")
            models.record(db, Decision("", Kind.CLASSIFIER, True, "The starter was switched off.", by, now()))


def _version() -> ModelVersion:
    card = json.loads((BUNDLE / "bundle.json").read_text(encoding="utf-8"))
    unmeasured = {"images": 0, "groups": 0, "classes": card["classes"], "confusion": [], "metrics": {}}
    return ModelVersion(
        id=ID,
        kind=Kind.CLASSIFIER,
        version=0,
        run_id="",
        parent_id=None,
        recipe=card["recipe"]["name"],
        snapshot_id=card["snapshot_id"],
        train_images=0,
        validated=False,
        evaluation={split.value: unmeasured for split in (Split.VALIDATION, Split.TEST)},
        made_at=now(),
    )
