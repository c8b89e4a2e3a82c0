"""The figures of a workspace. All come from stored predictions, so the app never loads a model for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvlabel.errors import PvlabelError
from pvlabel.insight.answers import Answers
from pvlabel.insight.drift import Drift, Sample, drifts
from pvlabel.insight.forecast import Milestone
from pvlabel.insight.mask_quality import MaskQuality, mask_quality
from pvlabel.insight.teamwork import Agreement, Expert, agreements, expert
from pvlabel.insight.triage import Triage, triage
from pvlabel.labelling.classes import class_names
from pvlabel.store import insight, models
from pvlabel.store.folder import Store
from pvlabel.store.models import ModelVersion
from pvlabel.store.outputs import outputs_from, outputs_of
from pvlabel.store.session import Row, Session
from pvmodels.examples import Floats, Kind, Split
from pvmodels.metrics import DECIDING, Estimate, Tally, can_validate, estimate
from pvmodels.views import HEALTHY, VIEWS

HEADLINE = {Kind.CLASSIFIER: "macro_f1", Kind.SEGMENTER: "iou"}

_KNOWN, _EACH_FLIGHT, _FLIGHTS = 2000, 200, 50
_MAPPED, _FEWEST_MAPPED = 1200, 10


@dataclass(frozen=True)
class Map:
    ids: list[int]
    places: Floats
    predicted: list[str]


class Insight:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database
        self._map: tuple[object, Map] | None = None

    def answers(self, model_id: str, split: Split) -> Answers:
        """Return a classifier's answers on those of the split's labelled images that it has scored."""
        with self._store.recalling() as db:
            judged = insight.judged(db, model_id, split.value)
            return db.kept(("answers", model_id, split), (judged, db.stamp.classes), lambda: _answers(db, judged))

    def views(self, answers: Answers) -> dict[int, Answers]:
        """Return the papers' tasks that have images, by their number of classes."""
        with self._database.read() as db:
            meanings = class_names(db).meanings()
        return {size: seen for size, view in VIEWS.items() if len((seen := answers.in_view(view, meanings)).ids)}

    def masks(self, model_id: str, split: Split, along_with: Sequence[str] = ()) -> MaskQuality:
        model_ids = tuple(dict.fromkeys([model_id, *along_with]))
        with self._store.recalling() as db:
            pairs = insight.mask_pairs(db, model_ids, split.value)
            return db.kept(("masks", model_ids, split), pairs, lambda: mask_quality(pairs.to_pylist()))

    def on_the_same_images(self, kind: Kind, one: str, other: str, split: Split) -> tuple[Tally, Tally]:
        if kind is Kind.SEGMENTER:
            return self.masks(one, split, [other]).tally, self.masks(other, split, [one]).tally
        a, b = self.answers(one, split), self.answers(other, split)
        shared = [own.where(np.isin(own.ids, theirs.ids)).tally for own, theirs in ((a, b), (b, a))]
        return shared[0], shared[1]

    def unmeasured(self, kind: Kind, model_id: str) -> int:
        with self._database.read() as db:
            return len(insight.unmeasured(db, kind, model_id))

    def learning_curve(self, kind: Kind, split: Split) -> list[Milestone]:
        """Return the versions that were deployed, oldest first. A segmenter keeps the figure of its own day.

        Classifiers are measured on the same images. One that has scored less than half of today's is left out.
        """
        with self._database.read() as db:
            versions = models.milestones(db, kind)
        metric, points = HEADLINE[kind], []
        if kind is Kind.SEGMENTER:
            for model in versions:
                if score := (then := model.evaluation[split.value])["metrics"].get(metric):
                    points.append(_milestone(model, Estimate(**score), then["images"], then["groups"]))
            return points
        said = [(model, self.answers(model.id, split)) for model in versions]
        most = max((len(answers.ids) for _, answers in said), default=0)
        said = [(model, answers) for model, answers in said if len(answers.ids) > most / 2]
        for model, answers in said:
            tally = answers.where(np.logical_and.reduce([np.isin(answers.ids, other.ids) for _, other in said])).tally
            if score := estimate(DECIDING[kind][metric], tally):
                points.append(_milestone(model, score, tally.images, tally.groups))
        return points

    def triage(self, model_id: str, miss_rate: float) -> Triage:
        validation, test = self.answers(model_id, Split.VALIDATION), self.answers(model_id, Split.TEST)
        with self._database.read() as db:
            healthy = class_names(db).meanings().get(HEALTHY)
        if healthy not in test.classes:
            raise PvlabelError(f"Triage needs the class {HEALTHY}, which is retired. Bring it back on Settings.")
        return triage(validation, test, test.classes.index(healthy), miss_rate)

    def drifts(self, model_id: str) -> list[Drift]:
        with self._store.recalling() as db:
            basis = db.stamp.images, db.stamp.predictions(model_id), insight.labels_before(db, model_id)
            return list(db.kept("drifts", basis, lambda: _drifts(db, model_id)))

    def unlabelled_of(self, flight: str, count: int) -> list[int]:
        with self._database.read() as db:
            return insight.training_flight(db, flight, count)

    def map(self, model_id: str) -> Map | None:
        """Lay a sample of the training split out by t-SNE, which takes some seconds. The last map is kept."""
        with self._database.read() as db:
            said = outputs_of(db, model_id, insight.map_sample(db, model_id, _MAPPED))
        if len(said.ids) < _FEWEST_MAPPED:
            return None
        ids, predicted = said.ids.tolist(), [said.classes[at].name for at in said.probabilities.argmax(axis=1)]
        if (kept := self._map) is None or kept[0] != (model_id, ids, predicted):
            from sklearn.manifold import TSNE  # It takes a second to load, which no other page should pay.

            # PCA cannot start from embeddings that are all the same.
            start = "pca" if np.ptp(said.embeddings, axis=0).any() else "random"
            tsne = TSNE(perplexity=min(30, len(ids) / 4), max_iter=500, init=start, random_state=0)
            kept = self._map = (model_id, ids, predicted), Map(ids, tsne.fit_transform(said.embeddings), predicted)
        return kept[1]

    def experts(self) -> list[Expert]:
        with self._database.read() as db:
            paces, bands = insight.paces(db), insight.suggestion_bands(db)
        return [expert(pace, [band for band in bands if band["author"] == pace["author"]]) for pace in paces]

    def agreements(self) -> list[Agreement]:
        with self._database.read() as db:
            return agreements(insight.blind_pairs(db))


def _milestone(model: ModelVersion, score: Estimate, images: int, groups: int) -> Milestone:
    return Milestone(
        model.id, model.recipe, model.train_images, score, images, can_validate(model.kind, images, groups)
    )


def _answers(db: Session, judged: pa.Table) -> Answers:
    said = outputs_from(db, judged := judged.sort_by([("draw", "ascending"), ("image_id", "ascending")]))
    known = pa.array([item.id for item in said.classes], pa.int32())
    truth = pc.index_in(judged["truth_id"], known).fill_null(-1).to_numpy().astype(np.int64)
    names = [item.name for item in said.classes]
    answers = Answers(said.ids, judged["group_key"].to_pylist(), truth, said.probabilities, names)
    return answers.where((truth >= 0) & (said.probabilities.sum(axis=1) > 0))  # It may know only retired classes.


def _drifts(db: Session, model_id: str) -> list[Drift]:
    known, sampled = insight.trained_on(db, model_id, _KNOWN), insight.flight_samples(db, _EACH_FLIGHT, _FLIGHTS)
    said = outputs_of(db, model_id, list({row["id"] for row in known + sampled}))
    place = {image_id: at for at, image_id in enumerate(said.ids.tolist()) if said.embeddings[at].any()}

    def sample(rows: Sequence[Row]) -> Sample:
        kept = [row for row in rows if row["id"] in place]
        embeddings = said.embeddings[[place[row["id"]] for row in kept]]
        return Sample(embeddings, [row["group_key"] for row in kept], [row["unit"] for row in kept])

    flights = defaultdict(list)
    for row in sampled:
        flights[row["flight"]].append(row)
    return drifts(sample(known), {flight: sample(rows) for flight, rows in flights.items()})
