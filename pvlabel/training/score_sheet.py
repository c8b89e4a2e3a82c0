"""Storing a model's scores, wherever they were worked out."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace

from PIL import Image as Picture

from pvlabel.labelling.classes import class_names
from pvlabel.labelling.masks import encode_mask
from pvlabel.store import images, models, predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.predictions import Prediction
from pvmodels.embeddings import to_bytes
from pvmodels.examples import Kind
from pvmodels.scores import Score


class ScoreSheet:
    def __init__(self, store: Store, model_id: str, kind: Kind, classes: Sequence[str]) -> None:
        self._store, self._model_id, self._kind = store, model_id, kind
        with store.database.read() as db:
            names = class_names(db)
        self._class_ids = [names.owner(name).id for name in classes] if kind is Kind.CLASSIFIER else []

    def keep(self, scores: Mapping[Image, Score | None]) -> bool:
        """Store the model's own output, and return whether it is still deployed. None is for an unreadable image.

        A classifier's output is ranked as it is stored, under the classes of that moment.
        """
        said = [self._prediction(image.id, score) for image, score in scores.items()]
        with self._store.database.write() as db:
            latest = images.by_ids(db, [image.id for image in scores])
            # One whose temperatures changed meanwhile goes round again.
            fresh = [prediction for image, prediction in zip(scores, said, strict=True) if latest[image.id] == image]
            predictions.replace(db, self._model_id, fresh)
            return models.deployed(db).get(self._kind) == self._model_id

    def _prediction(self, image_id: int, score: Score | None) -> Prediction:
        if score is None:
            return Prediction(self._model_id, image_id)
        values, maps, embedding = score
        if maps is None:
            said = Prediction(self._model_id, image_id, class_ids=self._class_ids, probabilities=values.tolist())
            return said if embedding is None else replace(said, embedding=to_bytes(embedding))
        Picture.fromarray(maps[1]).save(doubt := io.BytesIO(), "PNG")
        mask = encode_mask(maps[0])
        return Prediction(self._model_id, image_id, float(values[0]), mask_png=mask, doubt_png=doubt.getvalue())
