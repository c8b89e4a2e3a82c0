"""From a finished job to a model version and the gate's decision on it. Imports PyTorch."""

import shutil
from dataclasses import asdict
from typing import Any

from pvlabel.errors import PvlabelError
from pvlabel.store import classes, models, runs
from pvlabel.store.folder import Store
from pvlabel.store.models import ModelVersion
from pvlabel.store.runs import Run, Stage
from pvlabel.store.session import now
from pvlabel.training.gate import NO_CLASS_LEFT, Verdict, judge
from pvlabel.training.yardstick import Yardstick, yardstick_of
from pvmodels.bundle import load_bundle
from pvmodels.errors import ModelError
from pvmodels.examples import Kind, Split
from pvmodels.job_folder import JobFolder
from pvmodels.metrics import REPORTED, Tally, estimate
from pvmodels.snapshot import Snapshot

GATE = "gate"


def conclude(store: Store, run: Run, job: JobFolder, parent_id: str | None) -> None:
    """Enter the new version and the decision in one transaction, unless the run was cancelled."""
    snapshot = Snapshot(job.snapshot)
    tallies = {split: job.read_tally(split) for split in (Split.VALIDATION, Split.TEST)}
    findings = job.read_findings()
    evaluation = {
        split.value: _evaluation(snapshot, tally) | findings.figures[split] for split, tally in tallies.items()
    }
    train_images = len(snapshot.examples(Split.TRAIN))
    while True:
        with store.database.read() as db:
            rival, revision = models.deployed(db).get(run.kind), classes.revision(db)
            yardstick = yardstick_of(db, snapshot)
        new = tallies[Split.VALIDATION] if run.kind is Kind.SEGMENTER else _tally_today(job, yardstick)
        verdict = _verdict(store, run.kind, new, rival, yardstick)
        with store.database.write() as db:
            if models.deployed(db).get(run.kind) != rival:
                continue  # A lead deployed another model meanwhile, and that is the one to beat.
            if run.kind is Kind.CLASSIFIER and classes.revision(db) != revision:
                continue
            version = models.next_version(db, run.kind)
            model_id = f"{run.kind}-{version}"
            result = "is deployed" if verdict.deploy else f"was not deployed, and {rival} stays"
            stage = Stage.SCORING if verdict.deploy else Stage.FINISHED
            if not runs.advance(db, run.id, stage, f"{model_id} {result}. {verdict.reason}", model_id):
                return
            model = ModelVersion(
                id=model_id,
                kind=run.kind,
                version=version,
                run_id=run.id,
                parent_id=parent_id if findings.fine_tuned else None,
                recipe=run.recipe,
                snapshot_id=snapshot.id,
                train_images=train_images,
                validated=verdict.validated,
                evaluation=evaluation,
                made_at=now(),
            )
            models.add(db, model)
            models.decide(db, model, verdict.deploy, verdict.reason, GATE)
            home = store.bundle_path(model_id)
            shutil.rmtree(home, ignore_errors=True)  # Only a transaction that never committed leaves one.
            home.parent.mkdir(exist_ok=True)
            job.bundle.rename(home)
            return


def _tally_today(job: JobFolder, yardstick: Yardstick) -> Tally:
    """Measure the new classifier again, since the classes may have changed while it trained."""
    model = load_bundle(job.bundle)
    if not yardstick.suits(model):
        raise PvlabelError("Every class that it learnt was retired while it ran. Label the active classes and retrain.")
    return yardstick.tally(model)


def _verdict(store: Store, kind: Kind, new: Tally, rival: str | None, yardstick: Yardstick) -> Verdict:
    if rival is None:
        return judge(kind, new, None, None)
    try:
        model = load_bundle(store.bundle_path(rival))
    except ModelError:
        return judge(kind, new, None, rival)
    if not yardstick.suits(model):
        return judge(kind, new, None, rival, NO_CLASS_LEFT)
    return judge(kind, new, yardstick.tally(model), rival)


def _evaluation(snapshot: Snapshot, tally: Tally) -> dict[str, Any]:
    estimates = {name: estimate(metric, tally) for name, metric in REPORTED[snapshot.kind].items()}
    return {
        "images": tally.images,
        "groups": tally.groups,
        "classes": snapshot.classes,
        "confusion": tally.total.tolist(),
        "metrics": {name: asdict(found) for name, found in estimates.items() if found},
    }
