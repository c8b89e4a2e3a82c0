"""How a segmenter is fed, scored and asked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch.nn import functional

from pvmodels.devices import place
from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.fitting import Batch
from pvmodels.learner import Loss
from pvmodels.model import NetworkModel, shuffled_forever
from pvmodels.recipes import Recipe

_STRIDE_PX = 8
_PATCH_PX = 48
_ON_DEFECTS = 0.6
_PIXELS_A_PASS = 200_000
_PADDING = -1
"""The truth of a patch's pixels that lie outside its frame."""


def _whole_strides(side: int) -> int:
    return -(-side // _STRIDE_PX) * _STRIDE_PX


def _padded(channels: Floats, height: int, width: int) -> Floats:
    return np.pad(channels, [(0, 0), (0, height - channels.shape[1]), (0, width - channels.shape[2])], "edge")


class Segmenter(NetworkModel):
    def batches(self, recipe: Recipe, examples: Sequence[Example], rng: np.random.Generator) -> Iterator[Batch]:
        images = [self.card.preprocessing(example) for example in examples]
        defects = [
            [(index, at) for index, example in enumerate(examples) if len(at := np.flatnonzero(example.truth == value))]
            for value in range(1, len(self.classes))
        ]
        defects = [found for found in defects if found]
        tallest, widest = np.max([example.pixels.shape for example in examples], axis=0)
        shape = (min(_PATCH_PX, _whole_strides(tallest)), min(_PATCH_PX, _whole_strides(widest)))
        for indices in shuffled_forever(len(examples), recipe.batch_size, rng):
            patches = []
            for index in indices:
                anchor = rng.integers(examples[index].truth.size)
                # Defects are a few pixels in a thousand, so most patches are cut around one, of each class alike.
                if defects and rng.random() < _ON_DEFECTS:
                    of_class = defects[rng.integers(len(defects))]
                    index, pixels = of_class[rng.integers(len(of_class))]
                    anchor = rng.choice(pixels)
                patches.append(_patch(images[index], examples[index].truth, int(anchor), shape, rng))
            inputs, truths = (torch.from_numpy(np.stack(part)) for part in zip(*patches, strict=True))
            yield place(inputs, self.device), truths.to(self.device)

    def loss_of(self, recipe: Recipe) -> Loss:
        return self._loss

    def _loss(self, logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        """Return cross-entropy plus Dice, which keeps a few defect pixels from being outvoted."""
        classes = torch.arange(1, logits.shape[1], device=logits.device).view(1, -1, 1, 1)
        wanted = truth.unsqueeze(1) == classes
        found = logits.softmax(dim=1)[:, 1:] * (truth != _PADDING).unsqueeze(1)
        overlap, total = (found * wanted).sum(dim=(0, 2, 3)), (found + wanted).sum(dim=(0, 2, 3))
        dice = (2 * overlap + 1) / (total + 1)
        weights = torch.tensor([1.0] + [4.0] * (logits.shape[1] - 1), device=logits.device)
        return functional.cross_entropy(logits, truth, weights, ignore_index=_PADDING) + 1 - dice.mean()

    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        by_shape = defaultdict(list)
        for index, frame in enumerate(frames):
            by_shape[frame.pixels.shape].append(index)
        answers: dict[int, Floats] = {}
        for (height, width), indices in by_shape.items():
            padded = _whole_strides(height), _whole_strides(width)
            step = max(1, _PIXELS_A_PASS // (padded[0] * padded[1]))
            for start in range(0, len(indices), step):
                batch = indices[start : start + step]
                images = np.stack([_padded(self.card.preprocessing(frames[i]), *padded) for i in batch])
                answers.update(zip(batch, self._forward(images)[:, :, :height, :width], strict=True))
        return [answers[index] for index in range(len(frames))]


def _patch(
    image: Floats, mask: np.ndarray, anchor: int, shape: tuple[int, int], rng: np.random.Generator
) -> tuple[Floats, np.ndarray]:
    """Cut a patch that holds the pixel with this flat index, and flip it at random."""
    top, left = (
        min(max(int(at - rng.integers(side)), 0), max(0, whole - side))
        for at, side, whole in zip(np.unravel_index(anchor, mask.shape), shape, mask.shape, strict=True)
    )
    window = np.s_[..., top : top + shape[0], left : left + shape[1]]
    flips = tuple(axis for axis in (-2, -1) if rng.random() < 0.5)
    image, mask = np.flip(image[window], flips), np.flip(mask[window], flips)
    truth = np.full(shape, _PADDING, dtype=np.int64)
    truth[: mask.shape[0], : mask.shape[1]] = mask
    return _padded(image, *shape), truth
