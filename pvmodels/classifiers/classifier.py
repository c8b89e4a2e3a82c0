"""How an image classifier is fed, scored and asked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch

from pvmodels.classifiers.augmentations import AUGMENTATIONS
from pvmodels.classifiers.losses import LOSSES
from pvmodels.devices import can_keep, kept_on, place
from pvmodels.examples import Example, Floats, FrameLike
from pvmodels.fitting import Batch
from pvmodels.inference import FLIPS
from pvmodels.learner import Loss
from pvmodels.model import NetworkModel, shuffled_forever
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes import Recipe

_BATCH = 128


class Classifier(NetworkModel):
    @staticmethod
    def choose_preprocessing(recipe: Recipe, examples: Sequence[Example]) -> Preprocessing:
        """Keep the usual shape of the examples, made smaller if the recipe could not afford it."""
        if recipe.preprocessing.size is not None:
            return recipe.preprocessing
        width, height = np.median([sorted(example.pixels.shape) for example in examples], axis=0)
        shrink = min(1.0, math.sqrt(recipe.largest_input_px / (height * width)))
        return replace(recipe.preprocessing, size=[max(16, 8 * round(side * shrink / 8)) for side in (height, width)])

    def batches(self, recipe: Recipe, examples: Sequence[Example], rng: np.random.Generator) -> Iterator[Batch]:
        kept, truths = self._prepared(examples), np.array([int(example.truth) for example in examples], np.int64)
        answers = torch.from_numpy(truths).to("cpu" if kept is None else kept.device)
        augment = AUGMENTATIONS[recipe.augmentation]
        listed = _evened(truths) if recipe.balanced else np.arange(len(examples))
        for indices in shuffled_forever(len(listed), recipe.batch_size, rng):
            rows = torch.from_numpy(listed[indices]).to(answers.device)
            if kept is None:
                images = self._stacked([examples[row] for row in listed[indices]])
            else:
                images = kept.index_select(0, rows)
            yield place(augment(images.to(self.device), rng), self.device), answers[rows].to(self.device)

    def _prepared(self, examples: Sequence[Example]) -> torch.Tensor | None:
        """Return every example's input, unless that is too much to keep."""
        [first] = self._stacked(examples[:1])
        if not can_keep(self.device, len(examples) * first.nbytes):
            return None
        inputs = first.new_empty((len(examples), *first.shape))
        for room, part in zip(inputs.split(_BATCH), _parts(examples), strict=True):
            room.copy_(self._stacked(part))
        return kept_on(self.device, inputs)

    def _stacked(self, frames: Sequence[FrameLike]) -> torch.Tensor:
        return torch.from_numpy(self.card.preprocessing.stack(frames))

    def loss_of(self, recipe: Recipe, examples: Sequence[Example]) -> Loss:
        loss = LOSSES[recipe.loss]
        if not recipe.rarity:
            return loss
        counts = np.bincount([int(example.truth) for example in examples], minlength=len(self.classes))
        handicap = torch.tensor(recipe.rarity * np.log(counts), dtype=torch.float32, device=self.device)
        return lambda logits, truth: loss(logits + handicap, truth)

    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        return [row for part in _parts(frames) for row in self._logits_of(part)]

    def _logits_of(self, part: Sequence[FrameLike]) -> Floats:
        images = self.card.preprocessing.stack(part)
        if not self.card.flips:
            return self._forward(images)
        return np.mean([self._forward(np.flip(images, flip).copy()) for flip in FLIPS], axis=0)

    def _logits_and_features(self, frames: Sequence[FrameLike]) -> tuple[Floats, Floats]:
        network = self.network if self._quick is None else self._quick
        head = network.get_submodule(self._last_layer)
        seen: list[torch.Tensor] = []
        logits, features = [], []
        with head.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0].flatten(1))):
            for part in _parts(frames):
                logits.append(self._logits_of(part))
                views = torch.cat(seen).float().unflatten(0, (-1, len(part)))
                features.append(views.mean(dim=0).cpu().numpy())
                seen.clear()
        return np.concatenate(logits), np.concatenate(features)


def _evened(truths: np.ndarray) -> np.ndarray:
    """Return the examples' indices, with those of each class repeated until it is as large as the largest."""
    classes, counts = np.unique(truths, return_counts=True)
    return np.concatenate([np.resize(np.flatnonzero(truths == value), counts.max()) for value in classes])


def _parts(frames: Sequence[FrameLike]) -> Iterator[Sequence[FrameLike]]:
    return (frames[start : start + _BATCH] for start in range(0, len(frames), _BATCH))
