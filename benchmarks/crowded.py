"""A synthetic workspace of any size, made in seconds.

A small seed is imported, surveyed and trained on for real. Its rows are then copied by SQL, so all the images share
the seed's 1,440 originals, and their predictions are the seed's with noise. The tables are as large as a real
workspace's; the folder of originals is not, and stays in the system's cache.
"""

import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa

from pvlabel import demo
from pvlabel.store import displaced, models
from pvlabel.store.outputs import outputs_of
from pvlabel.store.predictions import LABEL_CHECK
from pvlabel.store.session import Session
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

LABELLED, MASKED = 0.2, 0.01
"""Shares of the images."""

_SEEDS, _FLIGHT, _FRAME = 1200, 3000, 50
_AT_ONCE = 100_000

# Flights take turns: single modules, an orthomosaic's modules, and frames with the modules that were cut from them.
_COPIES = f"""
    CREATE TEMP TABLE copies AS
    SELECT id, 1 + id % {_SEEDS} AS seed, (id - 1) // {_FLIGHT} AS flown, (hash(id, 'draw') >> 4)::BIGINT AS draw,
           CASE WHEN flown % 3 = 2 THEN nullif(id - (id - 1) % {_FRAME}, id) END AS frame_id,
           flown % 3 = 2 AND frame_id IS NULL AS is_frame, md5(coalesce(frame_id, id)::VARCHAR)[:16] AS group_key,
           CASE hash(group_key) % 10 WHEN 0 THEN 'validation' WHEN 1 THEN 'test' ELSE 'train' END AS split,
           -- The queue takes held-out images in the random order, and training images from all over.
           CASE WHEN split = 'train' THEN hash(id, 'picked') / 2 ** 64 ELSE draw / 2 ** 60 END AS turn
    FROM range((SELECT max(id) + 1 FROM images), $1 + 1) AS numbers(id)"""
_ROWS = [
    """INSERT INTO images SELECT images.* REPLACE (
           copies.id AS id, md5('p' || copies.id) AS pixel_hash, md5('t' || copies.id) AS twin_hash,
           'flight-' || flown AS flight, 'module-' || copies.id || '.npy' AS file, copies.group_key AS group_key,
           copies.split AS split, copies.draw AS draw, copies.frame_id AS frame_id,
           CASE WHEN copies.frame_id IS NOT NULL THEN '[[0, 0], [24, 0], [24, 40], [0, 40]]' END AS outline)
       FROM copies JOIN images ON images.id = seed ORDER BY copies.id""",
    "INSERT INTO names SELECT id, flight, file, original FROM images SEMI JOIN copies USING (id) ORDER BY id",
    """INSERT INTO mosaics SELECT mosaics.* REPLACE (flown + 1 AS id, 'flight-' || flown AS flight)
       FROM mosaics, (SELECT DISTINCT flown FROM copies WHERE flown % 3 = 1)""",
    f"""INSERT INTO placements SELECT placed.* EXCLUDE (place) REPLACE (id AS image_id, flown + 1 AS mosaic_id,
                                                                      id % {_FLIGHT} // 20 AS table_number)
        FROM copies JOIN (SELECT *, row_number() OVER () - 1 AS place FROM placements) AS placed
        ON place = id % (SELECT count(*) FROM placements) WHERE flown % 3 = 1 ORDER BY id""",
    """INSERT INTO module_statistics SELECT id, NULL, mean, 1, mean, maximum FROM images
       SEMI JOIN (FROM copies WHERE flown % 3 > 0 AND NOT is_frame) USING (id)""",
    # Ten experts, an answer every four seconds. One image in twenty has a second opinion, of which a fifth differ.
    f"""CREATE TEMP TABLE answers AS
        SELECT (SELECT max(id) FROM labels) + row_number() OVER (ORDER BY turn, second) AS id, copies.id AS image_id,
               CASE WHEN hash(copies.id, second) % 5 = 0 THEN 1 + copies.id % 12
                    ELSE coalesce(label.class_id, 1) END AS class_id,
               'expert ' || (copies.id + second) % 10 AS author, second
        FROM copies LEFT JOIN labels AS label ON label.image_id = seed, range(2) AS opinions(second)
        WHERE turn < {LABELLED} * 1.007 AND NOT is_frame AND (second = 0 OR draw % 10000 < 500)""",
    """INSERT INTO labels BY NAME
       SELECT * EXCLUDE (second), md5('e' || id) AS event_id, 'class' AS answer, 'browser' AS source,
              (SELECT min(made_at) FROM labels) - INTERVAL 4 SECONDS * (max(id) OVER () - id) AS made_at,
              3000 AS duration_ms, 'classifier-1' AS model_id, if(second = 1, 'second', 'first') AS role
       FROM answers ORDER BY id""",
    f"""INSERT INTO masks SELECT masks.* REPLACE (
            (SELECT max(id) FROM masks) + row_number() OVER (ORDER BY turn) AS id, md5('m' || copies.id) AS event_id,
            copies.id AS image_id, 'browser' AS source, 'expert ' || copies.id % 10 AS author)
        FROM copies JOIN masks ON image_id = seed WHERE turn < {MASKED} ORDER BY turn""",
    """INSERT INTO predictions SELECT predictions.* REPLACE (id AS image_id, hash(id) / 2 ** 64 AS uncertainty)
       FROM copies JOIN predictions ON image_id = seed WHERE mask_png IS NOT NULL ORDER BY draw""",
]


def seed(folder: Path) -> Path:
    """Return the seed: the demo, with two classifiers that were deployed in turn and a segmenter."""
    if not (root := folder / "seed").exists():
        shutil.rmtree(draft := folder / "draft", ignore_errors=True)
        workspace = demo.open_demo(draft)
        with workspace.store.database.hold():
            demo.fill_demo(workspace, count=_SEEDS, masked=_SEEDS)
            demo.survey_plant(workspace)
            for kind in (Kind.CLASSIFIER, Kind.CLASSIFIER, Kind.SEGMENTER):
                run = workspace.runs.wait(workspace.runs.start(Plan(kind, budget_s=4), demo.AUTHOR).id)
                if run.model_id not in workspace.models.deployed().values():
                    workspace.models.deploy(str(run.model_id), demo.AUTHOR)
                workspace.scoring.catch_up()
        draft.rename(root)
    return root


def crowded(folder: Path, images: int) -> Path:
    """Return a workspace of this many images, a fifth of them labelled. It is built once and kept in the folder."""
    if not (root := folder / str(images)).exists():
        original = seed(folder)
        shutil.rmtree(draft := folder / "draft", ignore_errors=True)
        with Workspace(shutil.copytree(original, draft)).store.database.write() as db:
            db.run(_COPIES, [images])
            for statement in _ROWS:
                db.run(statement)
            displaced.settle_labels(db, 1)
            new, old = models.succession(db, Kind.CLASSIFIER)
            _predict(db, str(old), str(old), "true")
            _predict(db, str(new), str(new), "true")
            _predict(db, LABEL_CHECK, str(old), "split = 'train' AND id IN (SELECT image_id FROM labels)")
        draft.rename(root)
    return root


def _predict(db: Session, model_id: str, like: str, which: str) -> None:
    """Give the copies what a classifier said of their seeds, with noise, in the order in which scoring would."""
    said, rng = outputs_of(db, like, range(1, _SEEDS + 1)), np.random.default_rng(list(model_id.encode()))
    class_ids = np.array([item.id for item in said.classes], np.int32)
    for part in db.run(f"SELECT id, seed FROM copies WHERE {which} ORDER BY draw").to_batches(_AT_ONCE):
        rows = part["seed"].to_numpy() - 1
        chances = said.probabilities[rows] * rng.lognormal(0, 0.5, (len(rows), len(class_ids))).astype(np.float32)
        chances /= chances.sum(axis=1, keepdims=True)
        order = np.argsort(-chances, axis=1)[:, :2]
        top = np.take_along_axis(chances, order, axis=1)
        noise = rng.standard_normal((len(rows), said.embeddings.shape[1]), np.float32)
        embeddings = (said.embeddings[rows] + 0.1 * said.embeddings.std() * noise).astype("<f2")
        columns = {
            "image_id": part["id"],
            "uncertainty": 1 - (top[:, 0] - top[:, 1]),
            "class_id": class_ids[order[:, 0]],
            "confidence": top[:, 0].copy(),
            "runner_up_id": class_ids[order[:, 1]],
            "runner_up_confidence": top[:, 1].copy(),
            "probabilities": pa.FixedSizeListArray.from_arrays(chances.ravel(), len(class_ids)),
            "embedding": list(map(bytes, embeddings)),
        }
        sql = "INSERT INTO predictions BY NAME SELECT *, $1 AS model_id, $2 AS class_ids FROM incoming"
        db.run(sql, [model_id, class_ids.tolist()], pa.table(columns))
