"""From finished jobs to model versions, and the gate's decision on the best. Imports PyTorch."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from pvlabel.errors import PvlabelError
from pvlabel.files import copy_whole
from pvlabel.store import classes, digests, models, runs
from pvlabel.store.folder import Store
from pvlabel.store.models import ModelVersion
from pvlabel.store.runs import Run, Stage
from pvlabel.store.session import now
from pvlabel.training.comparing import choose
from pvlabel.training.gate import NO_CLASS_LEFT, Verdict, judge
from pvlabel.training.yardstick import Yardstick, yardstick_of
from pvmodels.bundle import load_bundle
from pvmodels.errors import ModelError
from pvmodels.examples import Kind, Split
from pvmodels.job_folder import JobFolder
from pvmodels.metrics import REPORTED, Tally, estimate
from pvmodels.snapshot import Snapshot

GATE = "gate"


def conclude(store: Store, run: Run, jobs: Mapping[int, JobFolder]) -> Run:
    """Enter a version for each finished job, and the decision on the best, in one transaction.

    ``jobs`` are keyed by their recipe's place in the run. Nothing is entered if the run was cancelled.
    """
    snapshot = Snapshot(next(iter(jobs.values())).snapshot)
    drafts = {place: _draft(run, place, job, snapshot) for place, job in jobs.items()}
    rank, why = choose(run.kind, [draft.evaluation[Split.VALIDATION] for draft in drafts.values()])
    best = list(jobs)[rank]
    while True:
        with store.database.read() as db:
            rival, revision = models.deployed(db).get(run.kind), classes.revision(db)
            yardstick = yardstick_of(db, snapshot)
        job = jobs[best]
        new = job.read_tally(Split.VALIDATION) if run.kind is Kind.SEGMENTER else _tally_today(job, yardstick)
        verdict = _verdict(store, run.kind, new, rival, yardstick)
        with store.database.write() as db:
            if models.deployed(db).get(run.kind) != rival:
                continue  # A lead deployed another model meanwhile, and that is the one to beat.
            if run.kind is Kind.CLASSIFIER and classes.revision(db) != revision:
                continue
            made = {
                place: replace(draft, id=f"{run.kind}-{version}", version=version, validated=verdict.validated)
                for version, (place, draft) in enumerate(drafts.items(), start=models.next_version(db, run.kind))
            }
            chosen = f"{made[best].id} ({made[best].recipe}) {why}."
            result = "is deployed" if verdict.deploy else f"was not deployed, and {rival} stays"
            message = f"{made[best].id} {result}. {verdict.reason}" + f" {chosen}" * (len(jobs) > 1)
            if lost := [recipe for place, recipe in enumerate(run.recipes) if place not in jobs]:
                message += f" Failed: {', '.join(lost)}."
            if runs.advance(db, run.id, Stage.SCORING if verdict.deploy else Stage.FINISHED, message, made[best].id):
                for place, model in made.items():
                    models.add(db, model)
                    digests.record(db, model.id, jobs[place].bundle)
                    reason = verdict.reason if place == best else f"Not sent to the gate: {chosen}"
                    models.decide(db, model, verdict.deploy and place == best, reason, GATE)
                    runs.end_trial(db, run.id, place, model.id)
                    # The job keeps its own, so that this can be repeated if it never commits.
                    copy_whole(jobs[place].bundle, store.bundle_path(model.id), linked=True)
            return runs.by_id(db, run.id)


def _draft(run: Run, place: int, job: JobFolder, snapshot: Snapshot) -> ModelVersion:
    """Return a job's version, still without its number and the gate's word."""
    findings = job.read_findings()
    return ModelVersion(
        id="",
        kind=run.kind,
        version=0,
        run_id=run.id,
        parent_id=run.parent_id if findings.fine_tuned else None,
        recipe=run.recipes[place],
        snapshot_id=snapshot.id,
        train_images=len(snapshot.examples(Split.TRAIN)),
        validated=False,
        evaluation={
            split.value: _evaluation(snapshot, job.read_tally(split)) | findings.figures[split]
            for split in (Split.VALIDATION, Split.TEST)
        },
        made_at=now(),
    )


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
