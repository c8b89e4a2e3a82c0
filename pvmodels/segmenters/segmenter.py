"""How a segmenter is fed, scored and asked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pvmodels.devices import place
from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.fitting import Batch
from pvmodels.inference import FLIPS
from pvmodels.learner import Loss
from pvmodels.model import NetworkModel, shuffled_forever
from pvmodels.recipes import Recipe
from pvmodels.segmenters.augmentations import AUGMENTATIONS
from pvmodels.segmenters.losses import LOSSES
from pvmodels.segmenters.patches import Patches
from pvmodels.segmenters.tiles import in_tiles

STRIDE_PX = 8
_PIXELS_A_PASS = 200_000


def _whole_strides(side: int) -> int:
    return -(-side // STRIDE_PX) * STRIDE_PX


def _padded(channels: Floats, height: int, width: int) -> Floats:
    return np.pad(channels, [(0, 0), (0, height - channels.shape[1]), (0, width - channels.shape[2])], "edge")


class Segmenter(NetworkModel):
    def batches(self, recipe: Recipe, examples: Sequence[Example], rng: np.random.Generator) -> Iterator[Batch]:
        augmentation = AUGMENTATIONS[recipe.augmentation]
        patches = Patches(examples, self.card.preprocessing, self.device)
        shape = np.minimum(augmentation.patch_px, [_whole_strides(side) for side in patches.shapes.max(axis=0)])
        for frames in shuffled_forever(len(examples), recipe.batch_size, rng):
            images, truth = augmentation.vary(*patches.cut(frames, shape, augmentation.on_defects, rng), rng)
            yield place(images, self.device), truth

    def loss_of(self, recipe: Recipe, examples: Sequence[Example]) -> Loss:
        return LOSSES[recipe.loss]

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
                # Frames are prepared whole, so that every tile has the same median and contrast.
                images = np.stack([_padded(self.card.preprocessing(frames[i]), *padded) for i in batch])
                logits = in_tiles(self._over_flips if self.card.flips else self._forward, images, len(self.classes))
                answers.update(zip(batch, logits[:, :, :height, :width], strict=True))
        return [answers[index] for index in range(len(frames))]

    def _over_flips(self, images: Floats) -> Floats:
        return np.mean([np.flip(self._forward(np.flip(images, flip).copy()), flip) for flip in FLIPS], axis=0)
