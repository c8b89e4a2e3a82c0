"""The losses that segmenter recipes name."""

import torch
from torch.nn import functional

from pvmodels.learner import Loss

PADDING = -1
"""The truth of a patch's pixels that lie outside its frame."""

_DEFECT_WEIGHT = 4.0


def _cross_entropy(logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    total = functional.cross_entropy(logits, truth, ignore_index=PADDING, reduction="sum")
    return total / (truth != PADDING).sum().clamp(min=1)


def _with_dice(logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    """Return cross-entropy plus Dice, which keeps a few defect pixels from being outvoted."""
    logs = logits.contiguous().log_softmax(dim=1)
    classes = torch.arange(logits.shape[1], device=logits.device)
    wanted = truth.unsqueeze(1) == classes[1:].view(1, -1, 1, 1)
    found = logs[:, 1:].exp() * (truth != PADDING).unsqueeze(1)
    overlap, total = (found * wanted).sum(dim=(0, 2, 3)), (found + wanted).sum(dim=(0, 2, 3))
    dice = (2 * overlap + 1) / (total + 1)
    weights = torch.where(classes > 0, _DEFECT_WEIGHT, 1.0)
    return functional.nll_loss(logs, truth, weights, ignore_index=PADDING) + 1 - dice.mean()


LOSSES: dict[str, Loss] = {"default": _with_dice, "cross-entropy": _cross_entropy}
