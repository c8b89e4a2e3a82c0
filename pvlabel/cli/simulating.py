"""The ``simulate`` command."""

import json
from argparse import Namespace
from dataclasses import asdict

from pvlabel.cli.console import answer, open_workspace, progress_bars
from pvlabel.cli.tables import columns
from pvlabel.files import write_whole
from pvlabel.insight.insight import HEADLINE
from pvlabel.reporting import counted
from pvlabel.sampling.strategies import default_name, find_strategy
from pvlabel.simulation.curves import Curve, curve_of
from pvlabel.simulation.setup import Setup
from pvlabel.simulation.study import Arm
from pvlabel.store.pool import KIND, Task
from pvlabel.ui.figures.progress import simulated_curves
from pvmodels.examples import Split
from pvmodels.metrics import DECIDING, TITLES
from pvmodels.recipes import find_recipe

_UNLIMITED_S = 1e9


def simulate(arguments: Namespace) -> int:
    workspace, task, split = open_workspace(arguments), Task(arguments.task), Split(arguments.measure_on)
    kind, given = KIND[task], ",".join(arguments.strategy or [default_name(task), "random"])
    arms = {name.strip(): Arm(find_strategy(task, name.strip() or ","), arguments.labels) for name in given.split(",")}
    own_s = find_recipe(kind, arguments.recipe).budget_s
    budget_s = arguments.budget or (_UNLIMITED_S if arguments.steps else own_s)
    study = workspace.study(
        Setup(task, arguments.recipe, arguments.batch, budget_s, arguments.steps, split), arguments.output
    )
    with progress_bars() as progress:
        results = study.run(arms, range(arguments.seeds), arguments.jobs, progress)

    curves = {metric: {name: curve_of(seeds, metric) for name, seeds in results.items()} for metric in DECIDING[kind]}
    shown, images = curves[HEADLINE[kind]], len(study.snapshot.examples(split))
    what = f"{TITLES[HEADLINE[kind]]} on {images:,} {'synthetic ' * workspace.settings.synthetic}{split} images"
    title = f"{what}: mean, lowest and highest of {counted(arguments.seeds, 'seed')}"
    plot = arguments.output / "curves.html"
    write_whole(plot, simulated_curves(shown, title).to_html(include_plotlyjs=True).encode())
    document = {
        "images": images,
        "synthetic": workspace.settings.synthetic,
        "plot": str(plot),
        "curves": {metric: {name: asdict(curve) for name, curve in own.items()} for metric, own in curves.items()},
    }
    write_whole(arguments.output / "curves.json", json.dumps(document, indent=2).encode())
    answer(arguments, document, "\n".join([title, *_table(shown), *_savings(shown), f"The plot is {plot}."]))
    return 0


def _table(curves: dict[str, Curve]) -> list[str]:
    cells = {
        name: {
            n: f"{mean:.3f} ({low:.3f}–{high:.3f})" for n, mean, low, high in zip(*vars(curve).values(), strict=True)
        }
        for name, curve in curves.items()
    }
    spent = sorted({labels for own in cells.values() for labels in own})
    rows = [{"Labels": f"{n:,}"} | {name: own.get(n, "") for name, own in cells.items()} for n in spent]
    return columns(rows) if rows else ["No round within that many labels has a model. Give more with --labels."]


def _savings(curves: dict[str, Curve]) -> list[str]:
    if not (random := curves.get("random")) or not random.labels:
        return []
    goal = f"what random reaches with {random.labels[-1]:,}"
    needs = {name: curve.labels_to_reach(random.mean[-1]) for name, curve in curves.items() if curve is not random}
    return [
        f"{name} needs {n:,} labels for {goal}." if n else f"{name} does not reach {goal}." for name, n in needs.items()
    ]
