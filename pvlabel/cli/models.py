"""The commands about models."""

from argparse import Namespace
from dataclasses import asdict

from pvlabel.cli.console import answer, calibration_of, open_workspace, operator, progress_bars, tell
from pvlabel.cli.tables import columns
from pvlabel.importing.outcome import Outcome
from pvlabel.predicting import Request
from pvlabel.reporting import Progress, counted
from pvlabel.store.models import ModelVersion
from pvlabel.store.runs import Run, Stage
from pvlabel.training.backends import find_backend
from pvlabel.training.comparing import table
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.metrics import TITLES
from pvmodels.statistics.severity import severity_line


def train(arguments: Namespace) -> int:
    workspace = open_workspace(arguments)
    plan = Plan(
        Kind(arguments.kind),
        ",".join(arguments.recipe or ["default"]),
        arguments.backend,
        arguments.budget,
        arguments.seed,
        fine_tune=not arguments.from_scratch,
        gpu=arguments.gpu,
    )
    with progress_bars() as progress:
        workspace.flights.convert_waiting(Outcome(), progress)
        run = train_and_wait(workspace, plan, operator(), progress)
    if run.stage is not Stage.FINISHED:
        tell(run.message, f"The run's log is in {workspace.store.run_path(run.id)}.")
        if arguments.json:
            answer(arguments, asdict(run), "")
        return 1
    [model] = [model for model in workspace.models.all() if model.id == run.model_id]
    compared = workspace.runs.comparison(run)
    document = asdict(run) | {
        "deployed": model.id in workspace.models.deployed().values(),
        "model": asdict(model),
        "comparison": [asdict(entry) for entry in compared],
    }
    lines = [*columns(table(run.kind, compared)), ""] if len(compared) > 1 else []
    tell(*(f"{entry.recipe} failed. {entry.failure}" for entry in compared if entry.failure))
    answer(arguments, document, "\n".join([*lines, run.message, _scores(model)]))
    return 0


def train_and_wait(workspace: Workspace, plan: Plan, by: str, progress: Progress) -> Run:
    """Start a run and follow it to its end. Ctrl+C cancels it."""
    said = [""]

    def watch(run: Run) -> None:
        if (note := workspace.runs.note(run)) != said[-1]:
            said.append(note)
            tell(*[f"{note}."] * bool(note))
        curves = workspace.runs.curves(run)
        if latest := [points[-1] for points in curves.values() if points]:
            what = f"the {run.kind}" if len(curves) == 1 else f"{len(latest)} of {len(curves)} recipes"
            done_s, total_s = sum(point.elapsed_s for point in latest), sum(point.total_s for point in latest)
            progress(f"Training {what}, seconds", round(done_s), round(total_s))

    run = workspace.runs.start(plan, by)
    if (place := find_backend(run.backend)).remote:
        tell(f"Images will leave this machine, for your account on {place.title}. The GPU is {run.gpu}.")
    try:
        return workspace.runs.wait(run.id, watch)
    except KeyboardInterrupt:
        workspace.runs.cancel(run.id, by)
        raise


def _scores(model: ModelVersion) -> str:
    test = model.evaluation["test"]
    if not model.run_id:
        return "It was not trained or measured on this workspace's images."
    if not test["metrics"]:
        return "No test figures yet: too few test images are labelled."
    figures = (f"{TITLES[n]} {m['value']:.3f} ({m['low']:.3f}–{m['high']:.3f})" for n, m in test["metrics"].items())
    line = f"On {counted(test['images'], 'test image')}, with 95 % intervals: {', '.join(figures)}."
    return " ".join(filter(None, [line, severity_line(model.evaluation)]))


def versions(arguments: Namespace) -> int:
    models = open_workspace(arguments).models
    deployed, reasons = models.deployed().values(), {d.model_id: d.reason for d in models.decisions()}
    rows, lines = [], []
    for model in models.all():
        rows.append(asdict(model) | {"deployed": model.id in deployed, "reason": reasons[model.id]})
        marks = ["deployed"] * (model.id in deployed) + ["unvalidated"] * (not model.validated)
        learnt = [counted(model.train_images, "training image")] if model.run_id else []
        about = [f"recipe {model.recipe}", f"{model.made_at:%Y-%m-%d %H:%M} UTC", *learnt, *marks]
        lines += [f"{model.id}: {', '.join(about)}", f"  {_scores(model)}", f"  {reasons[model.id]}"]
    answer(
        arguments,
        rows,
        "\n".join(lines) or "No models yet. Label some images, then run `pvlabel train classifier`.",
    )
    return 0


def deploy(arguments: Namespace) -> int:
    workspace = open_workspace(arguments)
    decision = workspace.models.deploy(arguments.id, operator())
    with progress_bars() as progress:
        workspace.scoring.catch_up(progress, only=decision.model_id)
    answer(arguments, asdict(decision), f"{decision.model_id} is deployed. {decision.reason}")
    return 0


def predict(arguments: Namespace) -> int:
    with progress_bars() as progress:
        request = Request(arguments.paths, arguments.output, arguments.masks, calibration_of(arguments))
        rows, outcome = open_workspace(arguments).predict(request, progress)
    tell(*outcome.notes, *outcome.refused)
    document = {"images": rows, "output": arguments.output, "refused": outcome.refused}
    answer(arguments, document, f"Wrote {counted(rows, 'prediction')} to {arguments.output}.")
    return 1 if outcome.refused else 0
