"""How a classifier is fed, scored and asked."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch.nn import functional

from pvmodels.devices import place
from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.model import Batch, Model, shuffled_forever
from pvmodels.preprocessing import Preprocessing

_LARGEST_INPUT_PX = 64 * 40
_BATCH = 128
_SHIFT_PX = 2
_FLIPS = ((), (2,), (3,), (2, 3))


class Classifier(Model):
    @staticmethod
    def choose_preprocessing(examples: Sequence[Example]) -> Preprocessing:
        """Keep the usual shape of the examples, made smaller if a CPU could not afford it."""
        width, height = np.median([sorted(example.pixels.shape) for example in examples], axis=0)
        shrink = min(1.0, math.sqrt(_LARGEST_INPUT_PX / (height * width)))
        return Preprocessing(size=[max(16, 8 * round(side * shrink / 8)) for side in (height, width)])

    def _inputs(self, frames: Sequence[FrameLike]) -> Floats:
        return np.stack([self.card.preprocessing(frame) for frame in frames])

    def batches(self, examples: Sequence[Example], size: int, rng: np.random.Generator) -> Iterator[Batch]:
        images = torch.from_numpy(self._inputs(examples))
        height, width = images.shape[2:]
        images = place(functional.pad(images, [_SHIFT_PX] * 4, mode="replicate"), self.device)
        truths = torch.tensor([int(example.truth) for example in examples], device=self.device)
        for indices in shuffled_forever(len(examples), size, rng):
            rows = torch.from_numpy(indices).to(self.device)
            parts = []
            for part, flip in zip(images[rows].tensor_split(len(_FLIPS)), _FLIPS, strict=True):
                top, left = rng.integers(0, 2 * _SHIFT_PX + 1, size=2)
                parts.append(part[:, :, top : top + height, left : left + width].flip(flip))
            yield place(torch.cat(parts), self.device), truths[rows]

    def loss(self, logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        return functional.cross_entropy(logits, truth, label_smoothing=0.05)

    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        starts = range(0, len(frames), _BATCH)
        return [row for start in starts for row in self._forward(self._inputs(frames[start : start + _BATCH]))]
