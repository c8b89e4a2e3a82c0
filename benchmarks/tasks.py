"""Accuracy and macro-F1 on the RaptorMaps test split, for the papers' 2-, 4-, 11- and 12-class tasks.

python benchmarks/tasks.py InfraredSolarModules.zip --recipe default small-cnn --budget 120
python benchmarks/tasks.py InfraredSolarModules.zip --bundle FOLDER
python benchmarks/tasks.py InfraredSolarModules.zip --recipe default --budget 120 --leaky

A recipe is trained once, on all twelve classes. The other tasks are derived from those probabilities.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pvlabel.training.snapshots import take_snapshot
from pvlabel.workspace import Workspace
from pvmodels.bundle import load_bundle
from pvmodels.errors import ModelError
from pvmodels.examples import Example, Kind, Split
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.metrics import Metric, Tally, accuracy, estimate, macro_f1
from pvmodels.progress import read_points
from pvmodels.recipes import find_recipe
from pvmodels.snapshot import Snapshot, write_snapshot
from pvmodels.views import VIEWS, classes_of, confusions

PAPERS_CLASS_SIZE = 2100


def augmented_then_split(examples: list[Example], rng: np.random.Generator) -> Iterator[Example]:
    """Bring every class to the papers' size with flipped and dimmed copies, and only then split it 80/10/10.

    A copy keeps its original's group, so that the leak can be counted.
    """
    for truth in sorted({int(example.truth) for example in examples}):
        members = [example for example in examples if example.truth == truth]
        chosen = [members[at] for at in rng.permutation(len(members))[:PAPERS_CLASS_SIZE]]
        for at in rng.integers(len(members), size=PAPERS_CLASS_SIZE - len(chosen)):
            flipped = np.flip(members[at].pixels, tuple(axis for axis in (0, 1) if rng.random() < 0.5))
            chosen.append(replace(members[at], pixels=(flipped * rng.uniform(0.2, 1.2)).clip(0, 255).round()))
        for place, at in enumerate(rng.permutation(len(chosen))):
            yield replace(chosen[at], split={8: Split.VALIDATION, 9: Split.TEST}.get(place % 10, Split.TRAIN))


def leaky_snapshot(honest: Snapshot, folder: Path, seed: int) -> None:
    everything = [example for split in Split for example in honest.examples(split)]
    examples = list(augmented_then_split(everything, np.random.default_rng(seed)))
    write_snapshot(folder, Kind.CLASSIFIER, honest.classes, examples)
    trained_on = {example.group for example in examples if example.split is Split.TRAIN}
    leaked = np.mean([example.group in trained_on for example in examples if example.split is Split.TEST])
    print(f"Augmented, then split: {leaked:.0%} of the test images have a twin in the training set.")


def train(snapshot: Path, job: JobFolder, order: Order) -> str:
    """Run the job, and return how far it got."""
    shutil.copytree(snapshot, job.snapshot)
    job.write_order(order)
    run_job(job.path)
    shutil.rmtree(job.snapshot)
    last = read_points(job.path)[-1]
    return f"{last.step:,} steps in {last.elapsed_s:.0f} s of a {order.budget_s:.0f} s budget on {last.device}"


def shown(metric: Metric, tally: Tally) -> str:
    found = estimate(metric, tally)
    return "undefined" if found is None else f"{found.value:.3f} ({found.low:.3f}–{found.high:.3f})"


def report(title: str, bundle: Path, snapshot: Snapshot) -> None:
    model, test = load_bundle(bundle), snapshot.examples(Split.TEST)
    probabilities, truths = np.stack(model.predict(test)), [snapshot.classes[int(e.truth)] for e in test]
    print(f"\n{title}\n\n| Classes | Test images | Accuracy (95 %) | Macro-F1 (95 %) |\n|---|---|---|---|")
    for size, view in VIEWS.items():
        counts = confusions(view, truths, probabilities, model.classes)
        tally = Tally.of(list(counts.values()), [test[at].group for at in counts], len(classes_of(view)))
        print(f"| {size} | {tally.images:,} | {shown(accuracy, tally)} | {shown(macro_f1, tally)} |", flush=True)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("zip", type=Path)
    models = parser.add_mutually_exclusive_group()
    models.add_argument("--recipe", nargs="+", default=["default"])
    models.add_argument("--bundle", type=Path, help="measure this bundle, which must not have seen the test split")
    parser.add_argument("--budget", type=float, help="seconds for each recipe (default: its own)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leaky", action="store_true", help="augment first and split afterwards, as the papers do")
    parser.add_argument("--keep", type=Path, help="keep the bundles here, and the imported data for the next run")
    arguments = parser.parse_args()
    if arguments.leaky and (arguments.bundle or len(arguments.recipe) > 1):
        parser.error("--leaky trains one recipe on a split of its own. Give it one --recipe and no --bundle.")
    return arguments


def measure(arguments: argparse.Namespace, folder: Path) -> None:
    recipes = [] if arguments.bundle else [find_recipe(Kind.CLASSIFIER, name) for name in arguments.recipe]
    snapshot, workspace = folder / "snapshot", folder / "workspace"
    if not (snapshot / "snapshot.json").exists():
        command = [sys.executable, "-m", "pvlabel", "import", arguments.zip, "--workspace", workspace]
        if subprocess.run(command, check=False, stdout=sys.stderr).returncode:
            sys.exit(1)
        take_snapshot(Workspace(workspace).store, Kind.CLASSIFIER, snapshot)
    if arguments.leaky:
        leaky_snapshot(Snapshot(snapshot), snapshot := folder / "leaky-snapshot", arguments.seed)
    print("The 2-, 4- and 11-class figures are derived from one model's 12-class probabilities.")
    if arguments.bundle:
        report(str(arguments.bundle), arguments.bundle, Snapshot(snapshot))
    for recipe in recipes:
        job = JobFolder(Path(tempfile.mkdtemp(prefix=recipe.name.replace(":", "-") + "-", dir=folder)))
        trained = train(snapshot, job, Order(recipe.name, arguments.budget or recipe.budget_s, arguments.seed))
        kept = f", kept in {job.bundle}" if arguments.keep else ""
        report(f"{recipe.name}, seed {arguments.seed}: {trained}{kept}", job.bundle, Snapshot(snapshot))


def main() -> None:
    arguments = parse()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            measure(arguments, arguments.keep or Path(scratch))
        except ModelError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
