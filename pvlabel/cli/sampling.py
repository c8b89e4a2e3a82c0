"""The commands that steer the queue and check the labels."""

from argparse import Namespace
from dataclasses import asdict, replace

from pvlabel.cli.console import answer, open_workspace, operator, progress_bars, tell
from pvlabel.cli.tables import columns
from pvlabel.errors import PvlabelError
from pvlabel.labelling.review import Concern
from pvlabel.reporting import counted
from pvlabel.sampling.candidates import Need
from pvlabel.sampling.strategies import STRATEGIES, default_name, find_strategy
from pvlabel.store.pool import Task
from pvlabel.store.predictions import LABEL_CHECK

_LISTED = 20


def strategy(arguments: Namespace) -> int:
    workspace, task = open_workspace(arguments), Task(arguments.task)
    wanted = before = workspace.helm.steering(task)
    need = find_strategy(task, arguments.name).need
    if (arguments.class_name and need is not Need.CLASS) or (arguments.like and need is not Need.IMAGE):
        raise PvlabelError("--class goes with the strategy more-of-class, and --like with more-like-image. Name it.")
    if arguments.name:
        class_id = workspace.classes.names().find(arguments.class_name).id if arguments.class_name else None
        wanted = replace(wanted, strategy=arguments.name, class_id=class_id, image_id=arguments.like)
    if arguments.retrain_every is not None:
        wanted = replace(wanted, retrain_every=arguments.retrain_every)
    if wanted != before:
        workspace.helm.steer(task, wanted, operator())
    tell(*filter(None, [workspace.helm.obstacle(task)]))
    chosen = wanted.strategy or default_name(task)
    rows = [{"": "*" * (name == chosen), "Strategy": name, "Picks": s.summary} for name, s in STRATEGIES[task].items()]
    every = f"after every {wanted.retrain_every:,} answers" if wanted.retrain_every else "only when asked"
    document = asdict(wanted) | {"strategy": chosen, "strategies": list(STRATEGIES[task])}
    answer(arguments, document, "\n".join([*columns(rows), f"Retraining starts {every}."]))
    return 0


def suspects(arguments: Namespace) -> int:
    workspace = open_workspace(arguments)
    with progress_bars() as progress:
        workspace.label_check.run(arguments.budget, arguments.seed, progress)
    ids = workspace.review.lists(Task.CLASSIFY)[Concern.SUSPECTED]
    found, given, said = workspace.images(ids), workspace.labels.current(ids), workspace.review.said(LABEL_CHECK, ids)
    names = {item.id: item.name for item in workspace.labels.classes()}
    rows = [
        {"id": i, "file": found[i].file, "class": names[given[i]["class_id"]]}
        | {"predicted": names[said[i].class_id or 0], "confidence": said[i].confidence}
        for i in ids
    ]
    lines = [f"{r['id']:>7}  {r['file']}  labelled {r['class']}, looks like {r['predicted']}" for r in rows[:_LISTED]]
    lines.append(
        f"{counted(len(rows), 'label')} under Suspected errors on the Review page, the likeliest errors first."
    )
    answer(arguments, rows, "\n".join(lines))
    return 0
