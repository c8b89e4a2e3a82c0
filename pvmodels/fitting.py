"""The one training loop."""

import math
import time
from collections.abc import Callable, Iterator
from copy import deepcopy
from itertools import chain

import numpy as np
import torch

from pvmodels.checkpoints import Position, Weights, read_position, restore, save_checkpoint
from pvmodels.devices import new_tuner, tuned_step
from pvmodels.errors import ModelError
from pvmodels.learner import Learner
from pvmodels.lesson import Lesson
from pvmodels.progress import Point
from pvmodels.recipes.recipe import Plateau
from pvmodels.schedule import SHAPES, Schedule

Batch = tuple[torch.Tensor, torch.Tensor]
Batches = Callable[[np.random.Generator], Iterator[Batch]]

_VALIDATIONS = 10
_VALIDATION_SHARE = 0.02
_REPORT_EVERY_S = 0.5
_CHECKPOINT_EVERY_S = 30.0
_CHECKPOINT_SHARE = 0.02
_NOISE = 2.0
"""How far the sum of the validation metrics moves by chance, times the root of the number of images."""
_SHORTEST_EPOCH = 20
"""In steps. On a handful of labels, a plateau rule would otherwise give up before the first one is learnt."""


def fit(learner: Learner, device: torch.device, batches: Batches, lesson: Lesson) -> None:
    """Train, from the checkpoint if there is one, and end on the last weights unless earlier ones validated better.

    Validation counts against the budget, and so does the time before a checkpoint.
    """
    recipe, network, tuner = lesson.recipe, learner.network, new_tuner()
    epoch = max(len(lesson.train) // recipe.batch_size, _SHORTEST_EPOCH)
    steps = max(recipe.least_steps, recipe.epochs * len(lesson.train) // recipe.batch_size)
    schedule, at = Schedule(steps, lesson.budget_s), read_position(lesson.checkpoint)
    plateau = recipe.schedule if isinstance(recipe.schedule, Plateau) else None
    shape = SHAPES[recipe.schedule if isinstance(recipe.schedule, str) else "constant"]
    best: Weights = restore(lesson.checkpoint, learner) if at.step else {}
    stream = batches(np.random.default_rng([lesson.seed, at.step] if at.step else lesson.seed))
    first = next(stream)  # Loading the data is not training, so the clock starts after it.
    started = time.monotonic() - at.elapsed_s
    done, losses = schedule.done(at.step, at.elapsed_s), []
    reported_s, checkpoint_s = at.elapsed_s, at.elapsed_s + _CHECKPOINT_EVERY_S
    network.train()
    for images, truth in chain([first], stream):
        at.step += 1
        # The number of threads changes the rounding, so only a run that is short of time tunes it.
        with tuned_step(tuner, device, learn=done > at.step / steps):
            losses.append(learner.step(images, truth, shape(done) * at.plateau_factor))
        at.elapsed_s = time.monotonic() - started
        done = schedule.done(at.step, at.elapsed_s)

        validating_s, metrics, epoch_ends = at.validating_s, {}, plateau is not None and at.step % epoch == 0
        affordable = at.validating_s <= _VALIDATION_SHARE * at.elapsed_s
        if done >= 1 or epoch_ends or (affordable and int(done * _VALIDATIONS) > at.validations):
            at.validations, metrics = int(done * _VALIDATIONS), lesson.validate()
            at.validating_s += time.monotonic() - started - at.elapsed_s
            network.train()
        if metrics and (score := sum(metrics.values())) >= at.best_score:
            at.best_score, best = score, deepcopy(network.state_dict())
        if metrics and plateau and epoch_ends and _has_levelled(plateau, at, sum(metrics.values())):
            done = 1.0

        if metrics or done >= 1 or at.elapsed_s - reported_s >= _REPORT_EVERY_S:
            if not math.isfinite(loss := torch.stack(losses).mean().item()):
                raise ModelError("Training diverged: the loss is no longer a number. Retrain with another seed.")
            left_s = 0.0 if done >= 1 else schedule.left_s(at.step, at.elapsed_s)
            lesson.report(Point(done, at.elapsed_s, left_s, at.step, loss, device.type, metrics, validating_s))
            losses, reported_s = [], at.elapsed_s
            if done < 1 and at.elapsed_s >= checkpoint_s:
                before = time.monotonic()
                save_checkpoint(lesson.checkpoint, at, learner, best)
                checkpoint_s = at.elapsed_s + max(_CHECKPOINT_EVERY_S, (time.monotonic() - before) / _CHECKPOINT_SHARE)
        if done >= 1:
            break
    # Weights that a falling rate has settled are rarely worse than earlier ones, whatever a few images say.
    noise = 0 if shape(1) else _NOISE / math.sqrt(len(lesson.validation) or 1)
    if best and at.best_score - sum(metrics.values()) > noise:
        network.load_state_dict(best)


def _has_levelled(plateau: Plateau, at: Position, score: float) -> bool:
    """Apply the rule at the end of an epoch, and return whether it ends training."""
    at.stale_epochs = 0 if score > at.epoch_score else at.stale_epochs + 1
    at.epoch_score = max(at.epoch_score, score)
    if at.stale_epochs and at.stale_epochs % plateau.patience == 0:
        at.plateau_factor *= plateau.factor
    return at.stale_epochs >= plateau.stop_after
