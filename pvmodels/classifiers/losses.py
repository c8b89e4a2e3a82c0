"""The losses that classifiers' recipes name."""

from functools import partial

from torch.nn import functional

from pvmodels.learner import Loss

LOSSES: dict[str, Loss] = {
    "default": partial(functional.cross_entropy, label_smoothing=0.05),
    "cross-entropy": functional.cross_entropy,
    "smoothed-0.2": partial(functional.cross_entropy, label_smoothing=0.2),
}
