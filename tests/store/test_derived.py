"""Whatever is stored or remembered to save time must say what a plain query does, after any run of changes."""

import random
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pvlabel.labelling.drawing import stored_mask
from pvlabel.store import counting, labels, masks, models, placements, pool, predictions, recall
from pvlabel.store.labels import Answer, Label, Role, Source
from pvlabel.store.pool import Task
from pvlabel.store.predictions import LABEL_CHECK, Prediction
from pvlabel.store.waiting import Pool
from pvlabel.thermal.calibration import Calibration
from pvmodels.examples import Kind, Split
from pvmodels.metrics import Tally
from tests.samples import fill, import_arrays

AUTHORS = ("ana", "ben", "cho")
HOLDS = """id IN (SELECT coalesce(max(id) FILTER (role = 'review'), max(id) FILTER (role = 'first'), max(id))
                  FROM {} GROUP BY image_id)"""
STANDING = """(FROM labels AS label WHERE answer <> 'undo'
               AND NOT EXISTS (FROM labels AS undo WHERE undo.undoes = label.event_id))"""
CURRENT = f"(FROM {STANDING} WHERE {HOLDS.format(STANDING)})"


def answer_at_random(workspace, rng, image_ids, count):
    """An undo may name another image than its label's, or a label that comes later."""
    with workspace.store.database.write() as db:
        given, first = [], db.next_id("labels")
        for number in range(first, first + count):
            answer = rng.choices(list(Answer), [6, 1, 1, 2])[0]
            class_id = rng.randint(1, 4) if answer is Answer.CLASS else None
            undoes = f"event {number + rng.randint(-20, 3)}" if answer is Answer.UNDO else None
            about = rng.choice(AUTHORS), Source.BROWSER, f"event {number}", undoes
            given.append(Label(rng.choice(image_ids), answer, class_id, *about, role=rng.choice(list(Role))))
        labels.append(db, given)


def draw_at_random(workspace, rng, image_ids, count):
    drawn = []
    for image in workspace.images(rng.sample(image_ids, count)).values():
        mask = np.tri(image.height, image.width, rng.randint(-9, 9), np.uint8)
        drawn.append(
            replace(stored_mask(image, mask, rng.choice(AUTHORS), Source.BROWSER), role=rng.choice(list(Role)))
        )
    with workspace.store.database.write() as db:
        masks.append(db, drawn)


def test_the_current_answers_are_those_that_ranking_them_all_gives(workspace):
    fill(workspace, 8)
    rng, ids = random.Random(0), list(range(1, 9))
    plain = {"standing_labels": STANDING, "current_labels": CURRENT}
    plain["current_masks"] = f"(FROM masks WHERE {HOLDS.format('masks')})"
    for _ in range(15):
        answer_at_random(workspace, rng, ids, rng.randint(1, 5))
        draw_at_random(workspace, rng, ids, 1)
        with workspace.store.database.read() as db:
            for view, ranked in plain.items():
                assert db.column(f"SELECT id FROM {view} ORDER BY id") == db.column(
                    f"SELECT id FROM {ranked} ORDER BY id"
                )


def predict_at_random(workspace, rng, model_id):
    with workspace.store.database.write() as db:
        ids = rng.sample(db.column("SELECT id FROM images ORDER BY id"), 300)
        chances = np.random.default_rng(rng.randrange(99)).dirichlet([1] * 4, len(ids)).tolist()
        said = [
            Prediction(model_id, i, class_ids=[1, 2, 3, 4], probabilities=row, embedding=np.float16(row * 16).tobytes())
            for i, row in zip(ids, chances, strict=True)
        ]
        predictions.replace(db, model_id, said)


def deploy_another(workspace, rng):
    first = workspace.models.all()[0]
    with workspace.store.database.write() as db:
        models.add(db, replace(first, id="classifier-2", version=2))
    shutil.copytree(workspace.store.bundle_path(first.id), workspace.store.bundle_path("classifier-2"))
    predict_at_random(workspace, rng, "classifier-2")
    workspace.models.deploy("classifier-2", "lead")


def what_is_remembered(workspace):
    model_id = workspace.models.deployed()[Kind.CLASSIFIER]
    answers, drawn = (
        workspace.insight.answers(model_id, Split.TEST),
        workspace.insight.masks("segmenter-1", Split.TEST),
    )
    with workspace.store.recalling() as db:
        due = [pool.due_a_second_opinion(db, task, "ana", 1, 999, []) for task in Task]
    return {
        "status": (workspace.status(), workspace.flights.overview(), workspace.plant.scenes()),
        "scoring": (
            workspace.scoring.backlog(),
            workspace.queue.standing(Task.CLASSIFY),
            workspace.label_check.state(),
        ),
        "review": ([workspace.review.lists(task) for task in Task], due),
        "answers": (answers.ids.tolist(), answers.classes, answers.truth.tolist(), answers.probabilities.tolist()),
        "masks": (drawn.tally.by_group.tolist(), drawn.found, drawn.missed),
        "drift": workspace.insight.drifts(model_id),
    }


def check_against_plain_queries(db):
    model_id = models.deployed(db)[Kind.CLASSIFIER]
    waits = f"""id NOT IN (SELECT image_id FROM {STANDING} UNION SELECT image_id FROM skips WHERE author = 'ana'
                           UNION SELECT frame_id FROM images WHERE frame_id NOTNULL)"""
    rows = db.rows(
        f"""SELECT id, split, class_id, confidence FROM images
            LEFT JOIN (FROM predictions WHERE model_id = ?) ON image_id = id WHERE {waits} ORDER BY draw, id""",
        model_id,
    )
    waiting, said = Pool(db, Task.CLASSIFY, "ana"), [row for row in rows if row["split"] == "train" and row["class_id"]]
    assert waiting.at_random(999) == {split: [row["id"] for row in rows if row["split"] == split] for split in Split}
    assert waiting.counts_by_predicted(model_id) == Counter(row["class_id"] for row in said)
    surest = [row["id"] for row in sorted(said, key=lambda row: -row["confidence"]) if row["class_id"] == 1]
    assert waiting.surest(model_id, 1, 10) == surest[:10]
    given = db.rows(
        f"""SELECT today.name, split, flight FROM {CURRENT} JOIN images ON images.id = image_id
            JOIN classes AS chosen ON chosen.id = class_id
            JOIN classes AS today ON today.id = coalesce(chosen.merged_into, chosen.id)"""
    )
    counted = Counter({(row["name"], split): row[split] for row in counting.by_class(db) for split in Split})
    assert counted == Counter((row["name"], row["split"]) for row in given)
    flown = Counter({flight: row.get("labelled", 0) for flight, row in counting.by_flight(db).items()})
    assert flown == Counter(row["flight"] for row in given)
    assert placements.counts(db) == Counter(db.column(f"SELECT scene FROM {placements.PLACED} WHERE usable"))


def test_what_is_remembered_follows_every_kind_of_change(trained, monkeypatch):
    rng, arrays, ids = random.Random(1), np.random.default_rng(1), list(range(200, 320))
    changes = [
        lambda: import_arrays(trained, [arrays.normal(30, 3, (120, 160)) for _ in range(3)]),
        lambda: ids.extend(
            [trained.modules.cut(501, [(x, 9), (x + 24, 9), (x + 24, 49), (x, 49)]).id for x in (9, 60)]
        ),
        lambda: trained.labels.record([Label(ids[-1], Answer.UNUSABLE, None, "ana", Source.BROWSER)]),
        lambda: predict_at_random(trained, rng, "classifier-1"),
        lambda: predict_at_random(trained, rng, LABEL_CHECK),
        lambda: deploy_another(trained, rng),
        lambda: trained.classes.merge(3, 2, "lead"),
        lambda: trained.classes.retire(4, "lead"),
        lambda: trained.flights.correct("roof", Calibration(offset=5), "lead"),
        lambda: trained.queue.skip(Task.CLASSIFY, "ana", rng.sample(range(320, 500), 20)),
        lambda: trained.classes.bring_back(3, "lead"),
        lambda: None,
    ]
    monkeypatch.setattr(predictions, "_RANKED_AT_ONCE", 400)
    with trained.store.database.hold():
        before = what_is_remembered(trained)
        for step, change in enumerate(changes):
            change()
            answer_at_random(trained, rng, ids[:120], 25)
            draw_at_random(trained, rng, ids[:120], 12)
            with monkeypatch.context() as forgetting:
                forgetting.setattr(trained.store, "_memory", recall.new_memory())
                afresh = what_is_remembered(trained)
            assert afresh != before
            assert (before := what_is_remembered(trained)) == afresh, step
            with trained.store.recalling() as db:
                check_against_plain_queries(db)


@pytest.mark.parametrize("groups", [1, 7, 301])
def test_the_bootstrap_gives_the_totals_of_its_seeded_redraws(groups):
    truth, answers, group = np.random.default_rng(groups).integers([[3], [3], [groups]], size=(3, 900))
    tally = Tally.of_answers(truth, answers, group.astype(str).tolist(), 4)
    drawn = np.random.default_rng(0).integers(tally.groups, size=(1000, tally.groups))
    assert np.array_equal(tally.resampled, tally.by_group[drawn].sum(axis=1))
    assert np.array_equal(tally.bearing, [tally.by_group.any(axis=2), tally.by_group.any(axis=1)])
