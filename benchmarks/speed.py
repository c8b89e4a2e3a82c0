"""How close training and scoring come to bare PyTorch, and how much of a retrain is not training.

python benchmarks/speed.py InfraredSolarModules.zip
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import torch
from raptormaps import import_with_some_labels
from torch.utils.flop_counter import FlopCounterMode

import pvmodels
from pvlabel.store.runs import Stage
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.classifiers.classifier import Classifier
from pvmodels.devices import place, training_dtype
from pvmodels.examples import Example, Kind, Split
from pvmodels.inference import folded, run
from pvmodels.job import run_job
from pvmodels.job_folder import JobFolder, Order
from pvmodels.model import Card, Model
from pvmodels.progress import read_points
from pvmodels.recipes import find_recipe
from pvmodels.scores import score
from pvmodels.snapshot import write_snapshot

_ROUNDS = 3
_TRAINING_S = 8
_RETRAIN_S = 90
_DEFAULT = find_recipe(Kind.CLASSIFIER, "default")


def rate(work: Callable[[], object], images: int, least_s: float = 2) -> float:
    """Return images a second, after one call that prepares the kernels."""
    work()
    calls, started = 0, time.perf_counter()
    while (elapsed_s := time.perf_counter() - started) < least_s:
        work()
        calls += 1
    return calls * images / elapsed_s


def untrained(name: str, classes: list[str], examples: list[Example]) -> Model:
    recipe = find_recipe(Kind.CLASSIFIER, name)
    card = Card(Kind.CLASSIFIER, recipe.network, classes, Classifier.choose_preprocessing(recipe, examples))
    return Classifier(replace(card, options=recipe.options, flips=recipe.flips))


def bare_training(model: Model, examples: list[Example]) -> float:
    """Forward and backward alone, in the same precision and memory order, with no optimiser."""
    batch = examples[: _DEFAULT.batch_size]
    images = place(torch.from_numpy(model.card.preprocessing.stack(batch)), model.device)
    truth, dtype = torch.tensor([int(example.truth) for example in batch]), training_dtype(model.device)

    def step() -> None:
        model.network.zero_grad()
        with torch.autocast(model.device.type, dtype, enabled=dtype is not torch.float32):
            logits = model.network.train()(images)
        torch.nn.functional.cross_entropy(logits.float(), truth).backward()

    return rate(step, len(batch), _TRAINING_S / 2)


def our_training(folder: Path, classes: list[str], examples: list[Example]) -> float:
    """The job's whole loop: batches, augmentation, the optimiser, validation and progress."""
    job = JobFolder(folder)
    write_snapshot(job.snapshot, Kind.CLASSIFIER, classes, examples)
    job.write_order(Order("default", _TRAINING_S, 0))
    run_job(job.path)
    last = read_points(job.path)[-1]
    return last.step * _DEFAULT.batch_size / last.elapsed_s


def our_scoring(model: Model, frames: list[Example]) -> float:
    """From frames to calibrated probabilities and embeddings, as the pool is scored."""
    return rate(lambda: score(model, frames), len(frames))


def our_network(model: Model, frames: list[Example]) -> float:
    """The network alone, as scoring runs it, on arrays that are ready."""
    network = folded(model.network, model.device)
    batches = [part.numpy() for part in torch.from_numpy(model.card.preprocessing.stack(frames)).split(128)]
    return rate(lambda: [run(network, batch, model.device, quick=True) for batch in batches], len(frames))


@torch.inference_mode()
def eager_scoring(model: Model, frames: list[Example]) -> float:
    """The network alone, as PyTorch builds it, on tensors that are ready."""
    network = model.network.to(memory_format=torch.contiguous_format).eval()
    batches = torch.from_numpy(model.card.preprocessing.stack(frames)).split(128)
    return rate(lambda: [network(batch) for batch in batches], len(frames))


def ceiling(model: Model, frames: list[Example]) -> float:
    """The network's arithmetic alone, at the speed of one large product of float32 matrices."""
    with FlopCounterMode(display=False) as counter:
        model.network.eval()(place(torch.from_numpy(model.card.preprocessing.stack(frames[:1])), model.device))
    square = torch.rand(1024, 1024, device=model.device)
    return rate(lambda: (square @ square)[0, 0].item(), 2 * 1024**3) / counter.get_total_flops()


def outside_training(workspace: Workspace) -> tuple[float, float]:
    """Return a retrain's seconds outside its gradient steps, and its seconds in all."""
    started = time.monotonic()
    ended = workspace.runs.wait(workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=_RETRAIN_S), "benchmark").id)
    total_s, last = time.monotonic() - started, workspace.runs.points(ended)[-1]
    if ended.stage is not Stage.FINISHED or ended.model_id not in workspace.models.deployed().values():
        raise SystemExit(f"The new model did not rescore the queue: {ended.message}")
    return total_s - last.elapsed_s + last.validating_s, total_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        workspace = import_with_some_labels(Path(scratch, "workspace"), parser.parse_args().zip, 2000)
        with workspace.served():
            workspace.runs.wait(workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=2), "benchmark").id)
            outside_s, total_s = outside_training(workspace)
            labels = workspace.labels.current(range(1, workspace.status().images + 1))
            examples = [
                Example(
                    workspace.frame(image).pixels,
                    image.unit,
                    np.asarray(labels[i]["class_id"] - 1),
                    image.group_key,
                    Split(image.split),
                )
                for i, image in workspace.images(list(labels)).items()
            ]
        classes = [item.name for item in workspace.labels.classes()]
        bundle = workspace.store.bundle_path(workspace.models.deployed()[Kind.CLASSIFIER])
        transformer, rounds = untrained("multiscale-vit", classes, examples), []
        for number in range(_ROUNDS):
            rounds.append(
                [
                    our_training(Path(scratch, f"job-{number}"), classes, examples),
                    bare_training(untrained("default", classes, examples), examples),
                    our_scoring(pvmodels.load_bundle(bundle), examples),
                    eager_scoring(pvmodels.load_bundle(bundle), examples),
                    our_scoring(transformer, examples[:32]),
                    our_network(pvmodels.load_bundle(bundle), examples),
                    ceiling(pvmodels.load_bundle(bundle), examples),
                ]
            )
    print(f"In {training_dtype(transformer.device)}, on {transformer.device}")
    for title, ours, theirs, target in (
        ("Training against a bare loop", 0, 1, 0.85),
        ("Scoring against eager float32", 2, 3, 3),
        ("Its network alone against the same", 5, 3, 3),
        ("The most that float32 allows against the same", 6, 3, 3),
        ("Scoring against the multiscale ViT", 2, 4, 100),
    ):
        speeds = [median(found[place] for found in rounds) for place in (ours, theirs)]
        ratio = median(found[ours] / found[theirs] for found in rounds)
        print(f"{title}: {speeds[0]:,.0f} and {speeds[1]:,.0f} images a second, {ratio:.2f} × (at least {target})")
    print(f"Outside the gradient steps: {outside_s:.1f} s of {total_s:.1f} s (under {_RETRAIN_S / 4} s)")


if __name__ == "__main__":
    main()
