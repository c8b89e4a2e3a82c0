"""How many labels the default queue saves on the RaptorMaps data, against random and scikit-activeml.

python benchmarks/active_learning.py InfraredSolarModules.zip FOLDER

It goes on from what FOLDER holds. It needs pip install ".[benchmark]".
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from pkgutil import resolve_name
from statistics import median

import numpy as np

import pvmodels
from pvlabel.cli.console import progress_bars
from pvlabel.sampling.candidates import Candidates, Strategy
from pvlabel.sampling.looks import Look, look_of
from pvlabel.sampling.ordering import by_model
from pvlabel.sampling.strategies import default_name, find_strategy
from pvlabel.simulation.curves import curve_of
from pvlabel.simulation.setup import Setup, read_rounds, shuffled
from pvlabel.simulation.study import Arm, Results, Study
from pvlabel.store.pool import Task
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind, Split
from pvmodels.job_folder import JobFolder, Order
from pvmodels.metrics import macro_f1
from pvmodels.snapshot import Snapshot, write_snapshot
from pvmodels.uncertainty import margin_uncertainty

_BATCH, _LABELS, _RANDOM_LABELS, _SEEDS = 250, 2000, 4000, range(3)
_STRETCH_LABELS = 1300
_NO_LIMIT_S = 1e9
_DEFAULT = default_name(Task.CLASSIFY)


def spread(values: Sequence[float], form: str = ".3f") -> str:
    return f"{np.mean(values):{form}} ({min(values):{form}}–{max(values):{form}})"


def report(results: Results, study: Study) -> None:
    examples = [example for split in Split for example in study.snapshot.examples(split)]
    counts = np.bincount([int(example.truth) for example in examples])
    rarest = [study.snapshot.classes[at] for at in np.argsort(counts, kind="stable")[:4]]
    print(f"\n| Queue | Labels | Macro-F1 | Accuracy | Of {', '.join(rarest)} |\n|---|---|---|---|---|")
    for name, seeds in results.items():
        for rounds in zip(*seeds, strict=True):
            if rounds[0].labels % 1000 == 0:
                cells = [spread([found.metrics[metric] for found in rounds]) for metric in ("macro_f1", "accuracy")]
                rare = spread([sum(found.found[name] for name in rarest) for found in rounds], ".0f")
                print(f"| {name} | {rounds[0].labels:,} | {' | '.join(cells)} | {rare} |")
    ours = curve_of(results[_DEFAULT], "macro_f1")
    print(f"\n{_DEFAULT}:", ", ".join(f"{n:,}: {mean:.3f}" for n, mean in zip(ours.labels, ours.mean, strict=True)))
    goal = curve_of(results["random"], "macro_f1").mean[-1]
    print(f"Labels to reach random's {goal:.3f} with {_RANDOM_LABELS:,}: {ours.labels_to_reach(goal)}")


def afresh(folder: Path, name: str, seed: int, labels: int) -> float:
    """Return the macro-F1 of the default recipe, from scratch and at full length, on the labels that a queue bought."""
    snapshot, job = Snapshot(folder / "loop" / "snapshot"), JobFolder(folder / "afresh" / f"{name}-{labels}-{seed}")
    examples = shuffled(snapshot, seed)
    picks = [at for found in read_rounds(folder / "loop" / f"{name}-seed-{seed}") for at in found.picks][:labels]
    write_snapshot(job.snapshot, Kind.CLASSIFIER, snapshot.classes, [examples[at] for at in picks])
    job.write_order(Order("default", _NO_LIMIT_S, seed))
    resolve_name("pvmodels.job:run_job")(job.path)
    tally = pvmodels.load_bundle(job.bundle).tally(snapshot.examples(Split.TEST), snapshot.classes)
    return float(macro_f1(tally.total))


def time_picking(study: Study, badge: Strategy) -> None:
    """Both pick from what one model says of every image. Ours also pays for keeping near-identical ones out."""
    examples = [example for split in Split for example in study.snapshot.examples(split)]
    model = pvmodels.load_bundle(max((study.folder / f"{_DEFAULT}-seed-0").glob("model-*")))
    probabilities, embeddings = model.describe(examples)
    counts = np.bincount([int(example.truth) for example in examples[:_LABELS]], minlength=len(model.classes))
    pool = Candidates(margin_uncertainty(probabilities.T), model.classes, probabilities, embeddings, counts)

    def looks(rows: Sequence[int]) -> list[Look]:
        return [look_of(examples[row].pixels, examples[row].group) for row in rows]

    def seconds(name: str | None) -> float:
        started = time.perf_counter()
        assert badge.choose
        choices = (
            by_model(Task.CLASSIFY, find_strategy(Task.CLASSIFY, name), pool, looks) if name else badge.choose(pool)
        )
        assert len(list(islice(choices, _BATCH))) == _BATCH
        return time.perf_counter() - started

    theirs, *ours = (median(seconds(name) for _ in range(3)) for name in (None, _DEFAULT, "badge"))
    print(f"{_BATCH} of {len(examples):,}: scikit-activeml's BADGE takes {theirs:.2f} s")
    for name, took in zip((_DEFAULT, "badge"), ours, strict=True):
        print(f"Our {name}: {took:.3f} s, {theirs / took:.0f} × as fast (at least 5)")


def main() -> None:
    from rival_strategies import rivals  # Here, so that the replays of our own strategies do not load it.

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=200, help="for each retrain (default: %(default)s)")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not (root := arguments.folder / "workspace").exists():
        subprocess.run([sys.executable, "-m", "pvlabel", "import", arguments.zip, "--workspace", root], check=True)
    workspace, random = Workspace(root), Arm(find_strategy(Task.CLASSIFY, "random"), _RANDOM_LABELS)
    arms = {_DEFAULT: Arm(find_strategy(Task.CLASSIFY, None), _LABELS), "random": random}
    arms |= {name: Arm(strategy, _LABELS) for name, strategy in rivals(_BATCH * 8 // 10).items()}
    setup = Setup(Task.CLASSIFY, "default", _BATCH, _NO_LIMIT_S, arguments.steps)
    loop = workspace.study(setup, arguments.folder / "loop")
    with progress_bars() as progress:
        report(loop.run(arms, _SEEDS, arguments.jobs, progress), loop)
    cases = [("random", _RANDOM_LABELS), (_DEFAULT, _LABELS), (_DEFAULT, _STRETCH_LABELS)]
    with get_context("spawn").Pool(arguments.jobs, os.putenv, ("OMP_NUM_THREADS", "1")) as pool:
        scores = pool.starmap(afresh, [(arguments.folder, n, seed, size) for n, size in cases for seed in _SEEDS], 1)
    for (name, labels), own in zip(cases, np.reshape(scores, (len(cases), -1)).tolist(), strict=True):
        print(f"Trained afresh on the first {labels:,} of {name}: macro-F1 {spread(own)}", flush=True)
    time_picking(loop, rivals(_BATCH)["skactiveml-badge"])


if __name__ == "__main__":
    main()
