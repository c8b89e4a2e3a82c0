"""What classifiers' recipes do to a batch. Each runs on the batch's own device, and only ever on training images."""

from collections.abc import Callable

import numpy as np
import torch
from torch.nn import functional

from pvmodels.inference import FLIPS

Augmentation = Callable[[torch.Tensor, np.random.Generator], torch.Tensor]

_SHIFT_PX = 2


def flips_and_shifts(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    height, width = images.shape[2:]
    padded = functional.pad(images, [_SHIFT_PX] * 4, mode="replicate")
    parts = []
    for part, flip in zip(padded.tensor_split(len(FLIPS)), FLIPS, strict=True):
        top, left = rng.integers(0, 2 * _SHIFT_PX + 1, size=2)
        parts.append(part[:, :, top : top + height, left : left + width].flip(flip))
    return torch.cat(parts)


AUGMENTATIONS: dict[str, Augmentation] = {"default": flips_and_shifts}
