"""The one training loop."""

import math
import time
from collections.abc import Callable, Iterator
from copy import deepcopy
from itertools import chain

import numpy as np
import torch

from pvmodels.devices import new_tuner, training_precision, tuned_step
from pvmodels.errors import ModelError
from pvmodels.model import Batch, Model
from pvmodels.progress import Point
from pvmodels.recipes import Recipe
from pvmodels.schedule import Schedule, rate_factor

_VALIDATIONS = 10
_VALIDATION_SHARE = 0.1
_REPORT_EVERY_S = 0.5


def _optimizer(network: torch.nn.Module, recipe: Recipe) -> torch.optim.Optimizer:
    weights = [p for p in network.parameters() if p.ndim > 1]
    others = [p for p in network.parameters() if p.ndim <= 1]
    groups = [{"params": weights, "weight_decay": recipe.weight_decay}, {"params": others, "weight_decay": 0}]
    return torch.optim.AdamW(groups, lr=recipe.learning_rate, fused=True)


def _learn(model: Model, optimizer: torch.optim.Optimizer, images: torch.Tensor, truth: torch.Tensor) -> float:
    with training_precision(model.device):
        logits = model.network(images)
    loss = model.loss(logits.float(), truth)
    optimizer.zero_grad(set_to_none=True)
    loss.backward()
    optimizer.step()
    return loss.item()


def fit(
    model: Model,
    recipe: Recipe,
    schedule: Schedule,
    batches: Iterator[Batch],
    validate: Callable[[], dict[str, float]],
    report: Callable[[Point], None],
) -> None:
    """Train the model, and leave it at the checkpoint that validated best, or at the last one.

    ``validate`` returns metrics where more is better, or none if it cannot tell. Its time counts
    against the budget.
    """
    optimizer, tuner = _optimizer(model.network, recipe), new_tuner()
    best_score, best_weights = -math.inf, None
    losses: list[float] = []
    done, validations, reported_s = 0.0, 0, 0.0
    validating_s = 0.0
    first = next(batches)  # Loading the data is not training, so the clock starts after it.
    started = time.monotonic()
    model.network.train()
    for step, (images, truth) in enumerate(chain([first], batches), start=1):
        for group in optimizer.param_groups:
            group["lr"] = recipe.learning_rate * rate_factor(done)
        # The number of threads changes the rounding, so only a run that is short of time tunes it.
        with tuned_step(tuner, model.device, learn=done > step / schedule.steps):
            losses.append(_learn(model, optimizer, images, truth))
        if not math.isfinite(losses[-1]):
            raise ModelError("Training diverged: the loss is no longer a number. Retrain with another seed.")

        elapsed_s = time.monotonic() - started
        done = schedule.done(step, elapsed_s)
        metrics = {}
        affordable = validating_s <= _VALIDATION_SHARE * schedule.budget_s * done
        if done >= 1 or (affordable and int(done * _VALIDATIONS) > validations):
            validations = int(done * _VALIDATIONS)
            metrics = validate()
            validating_s += time.monotonic() - started - elapsed_s
            model.network.train()
            if metrics and sum(metrics.values()) >= best_score:
                best_score, best_weights = sum(metrics.values()), deepcopy(model.network.state_dict())
        if metrics or done >= 1 or elapsed_s - reported_s >= _REPORT_EVERY_S:
            left_s, mean_loss = schedule.left_s(step, elapsed_s), float(np.mean(losses))
            report(Point(done, elapsed_s, left_s, step, mean_loss, model.device.type, metrics))
            losses, reported_s = [], elapsed_s
        if done >= 1:
            break
    if best_weights is not None:
        model.network.load_state_dict(best_weights)
