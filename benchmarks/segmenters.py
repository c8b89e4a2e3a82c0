"""Compare segmenters with a ΔT threshold on Zenmuse XT frames from days that they were not trained on.

python benchmarks/segmenters.py zenmuse-xt-flights --overlays overlays
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import torch
from segmenter_frames import implanted, model_labelled
from segmenter_threshold import Threshold

from pvlabel.labelling.masks import MASK_CLASS_NAMES
from pvmodels import metrics
from pvmodels.examples import Example, Kind, Split
from pvmodels.lesson import Lesson
from pvmodels.model import Card, Model, family_of, tally_of
from pvmodels.recipes import Recipe, find_recipe

_NO_LIMIT_S = 1e9
_COLOURS = {1: (0, 0, 255), 2: (255, 160, 0)}
_SHOWN = 6


def trained(recipe: Recipe, steps: int, train: list[Example], seed: int) -> Model:
    """Train for a number of steps, not of seconds, so that the machine's load does not change the result."""
    torch.manual_seed(seed)
    card = Card(
        recipe.kind, recipe.network, MASK_CLASS_NAMES, recipe.preprocessing, options=recipe.options, flips=recipe.flips
    )
    model = family_of(recipe.kind, recipe.family)(card, pretrained=recipe.pretrained)
    recipe = replace(recipe, epochs=0, least_steps=steps)
    with tempfile.TemporaryDirectory() as scratch:
        model.learn(Lesson(recipe, train, [], _NO_LIMIT_S, seed, dict, lambda point: None, Path(scratch, "checkpoint")))
    return model


def figures(examples: list[Example], masks: list[np.ndarray]) -> str:
    """Return mIoU, each class's Dice and kappa over all pixels, then the mIoU of each day."""
    tally = tally_of(examples, masks, len(MASK_CLASS_NAMES))
    overall = [metrics.mean_iou(tally.total), *metrics.f1(tally.total), metrics.kappa(tally.total)]
    by_day = ", ".join(f"{score:.3f}" for score in metrics.mean_iou(tally.by_group))
    return " | ".join([*(f"{score:.3f}" for score in overall), by_day])


def overlay(example: Example, mask: np.ndarray, title: str) -> np.ndarray:
    low, high = np.percentile(example.pixels, [20, 99.9])
    gray = ((example.pixels - low) / (high - low) * 230).clip(0, 255).astype(np.uint8)
    picture = np.dstack([gray] * 3)
    for value, colour in _COLOURS.items():
        picture[mask == value] = 0.4 * picture[mask == value] + 0.6 * np.array(colour)
    return cv2.putText(picture, title, (4, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (0, 255, 255))


def save_sheet(path: Path, examples: list[Example], masks: dict[str, list[np.ndarray]]) -> None:
    """Draw evenly spaced frames across, and the methods down. Hotspots are red and snail trails blue."""
    shown = np.linspace(0, len(examples) - 1, _SHOWN).round().astype(int)
    rows = [np.hstack([overlay(examples[at], found[at], name) for at in shown]) for name, found in masks.items()]
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), np.vstack(rows))


def compare(title: str, examples: list[Example], arguments: argparse.Namespace) -> None:
    held_out = Split.VALIDATION if arguments.validation else Split.TEST
    train = [example for example in examples if example.split not in (held_out, Split.TEST)]
    unseen = [example for example in examples if example.split is held_out]
    threshold = Threshold.tuned(train)
    masks = {"threshold": [threshold.mask(example.pixels) for example in unseen]}
    print(f"\n{title}: {len(train)} training and {len(unseen)} {held_out} frames. {threshold}\n")
    print("| Method | Steps | CPU s | mIoU | Dice: background | hotspot | snail trail | Kappa | mIoU by day |")
    print("|---" * 9 + "|")
    print(f"| threshold | | | {figures(unseen, masks['threshold'])} |", flush=True)
    for name, _, steps in (run.rpartition("=") for run in arguments.recipes):
        started = time.process_time()
        model = trained(find_recipe(Kind.SEGMENTER, name), int(steps), train, arguments.seed)
        cpu_s = time.process_time() - started
        masks[name] = list(model.answers(unseen, MASK_CLASS_NAMES))
        print(f"| {name} | {steps} | {cpu_s:.0f} | {figures(unseen, masks[name])} |", flush=True)
    if arguments.overlays:
        truths = {f"{title} mask": [example.truth for example in unseen]}
        save_sheet(arguments.overlays / f"{title}.png", unseen, truths | masks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flights", type=Path, help="the folder with one folder for each day")
    parser.add_argument("--recipes", nargs="*", default=["default=1000", "segformer=2000"], metavar="RECIPE=STEPS")
    parser.add_argument("--frames", choices=["synthetic", "model-labelled"], help="only these, not both")
    parser.add_argument("--validation", action="store_true", help="score the validation day, to tune a recipe")
    parser.add_argument("--overlays", type=Path, help="a folder for pictures of the masks")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    examples = model_labelled(arguments.flights)
    if arguments.frames != "model-labelled":
        compare("synthetic", implanted(examples), arguments)
    if arguments.frames != "synthetic":
        compare("model-labelled", examples, arguments)


if __name__ == "__main__":
    main()
