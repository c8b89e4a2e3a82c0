"""What classifiers and segmenters have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
import torch

from pvmodels.devices import best_device, memory_format, new_tuner, tuned_step
from pvmodels.embeddings import embedded
from pvmodels.examples import Example, Floats, FrameLike, Kind
from pvmodels.fitting import Batch, fit
from pvmodels.inference import folded, run
from pvmodels.learner import Learner, Loss
from pvmodels.lesson import Lesson
from pvmodels.metrics import Tally, confusion
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes import FAMILIES, NETWORKS, Recipe
from pvmodels.regrouping import Meanings, likeliest, membership

_PIXELS_AT_ONCE = 2_000_000


@dataclass
class Card:
    """Everything in a bundle but the weights."""

    kind: Kind
    network: str
    classes: list[str]
    preprocessing: Preprocessing
    temperature: float = 1.0
    """The calibration: logits are divided by it."""
    recipe: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    snapshot_id: str = ""
    family: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    flips: bool = False


def family_of(kind: Kind, family: str) -> type["Model"]:
    return resolve_name(FAMILIES[family or kind])


class Model(ABC):
    """A network with its card: enough to predict, and to go on training."""

    def __init__(self, card: Card, pretrained: bool = False) -> None:
        self.card = card
        self.device = best_device()
        self._tuner = new_tuner()
        self._quick: torch.nn.Module | None = None
        options = card.options | ({"pretrained": True} if pretrained else {})
        network = resolve_name(NETWORKS[card.network])(len(card.classes), **options)
        self.network: torch.nn.Module = network.to(self.device, memory_format=memory_format(self.device))

    @property
    def classes(self) -> list[str]:
        return self.card.classes

    @property
    def _last_layer(self) -> str:
        """The name of the layer that gives the classes."""
        return list(self.network.state_dict())[-1].rpartition(".")[0]

    @staticmethod
    def choose_preprocessing(recipe: Recipe, examples: Sequence[Example]) -> Preprocessing:
        """Return the preprocessing that suits these training examples."""
        return recipe.preprocessing

    @abstractmethod
    def learn(self, lesson: Lesson) -> None:
        """Train the network in place."""

    @abstractmethod
    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        """Return each frame's logits, classes first."""

    def figures(self, examples: Sequence[Example]) -> dict[str, Any]:
        """Return, as JSON, whatever else this kind of model is measured by on held-out examples."""
        return {}

    def inherit(self, parent: "Model", meanings: Meanings) -> None:
        """Take the weights of a model of the same network.

        In the last layer, a class that both know keeps its row under any name, and merged ones take the mean of theirs.
        """
        weights, inherited = self.network.state_dict(), parent.network.state_dict()
        last_layer = self._last_layer + "."
        for name, tensor in weights.items():
            if not name.startswith(last_layer):
                tensor.copy_(inherited[name])
                continue
            for row, members in enumerate(membership(parent.classes, self.classes, meanings)):
                if members.any():
                    tensor[row] = inherited[name][np.flatnonzero(members).tolist()].mean(dim=0)

    @contextmanager
    def quickly(self) -> Iterator[None]:
        """Within the block, answer in bfloat16 where the hardware has it. Probabilities move by a hundredth or so."""
        self._quick = folded(self.network, self.device)
        try:
            yield
        finally:
            self._quick = None

    def _forward(self, images: Floats) -> Floats:
        network = self.network.eval() if self._quick is None else self._quick
        with tuned_step(self._tuner, self.device, work=images.size):
            return run(network, images, self.device, quick=self._quick is not None)

    def predict(self, frames: Sequence[FrameLike]) -> list[Floats]:
        """Return calibrated probabilities: for each frame, one a class, or one map a class."""
        return [self._calibrated(logits) for logits in self.logits(frames)]

    def describe(self, frames: Sequence[FrameLike]) -> tuple[Floats, Floats]:
        """Return a classifier's calibrated probabilities and its embeddings, each with one row a frame."""
        logits, features = self._logits_and_features(frames)
        return self._calibrated(logits.T).T, embedded(features)

    def _logits_and_features(self, frames: Sequence[FrameLike]) -> tuple[Floats, Floats]:
        """A model with no hidden layer to show is known by its answers."""
        logits = np.stack(self.logits(frames))
        return logits, np.sqrt(self._calibrated(logits.T).T)

    def _calibrated(self, logits: Floats) -> Floats:
        odds = np.exp((logits - logits.max(axis=0)) / np.float32(self.card.temperature))
        return odds / odds.sum(axis=0)

    def answers(self, examples: Sequence[Example], classes: Sequence[str]) -> Iterator[np.ndarray]:
        """Yield the likeliest class of each example or pixel, as an index into ``classes``."""
        renumbered = np.array([classes.index(name) for name in self.classes], dtype=np.int16)
        for chunk in chunks_of(examples):
            yield from (renumbered[logits.argmax(axis=0)] for logits in self.logits(chunk))

    def tally(self, examples: Sequence[Example], classes: Sequence[str], meanings: Meanings | None = None) -> Tally:
        """Count right and wrong answers. The examples' truths index ``classes``.

        ``meanings`` is for a classifier whose classes may have changed. It must keep at least one of them.
        """
        if meanings is None:
            return tally_of(examples, self.answers(examples, classes), len(classes))
        members = membership(self.classes, classes, meanings)
        answers = [np.asarray(likeliest(members, row)) for chunk in chunks_of(examples) for row in self.predict(chunk)]
        return tally_of(examples, answers, len(classes))


class NetworkModel(Model):
    """A model that learns by gradient steps on batches of images."""

    @abstractmethod
    def batches(self, recipe: Recipe, examples: Sequence[Example], rng: np.random.Generator) -> Iterator[Batch]:
        """Yield augmented batches for ever, on the model's device."""

    @abstractmethod
    def loss_of(self, recipe: Recipe, examples: Sequence[Example]) -> Loss:
        """Return the function from a batch's logits and truths to its training loss."""

    def learn(self, lesson: Lesson) -> None:
        learner = Learner(self.network, self.loss_of(lesson.recipe, lesson.train), lesson.recipe, self.device)
        fit(learner, self.device, partial(self.batches, lesson.recipe, lesson.train), lesson)


def tally_of(examples: Sequence[Example], answers: Iterable[np.ndarray], classes: int) -> Tally:
    pairs = zip(examples, answers, strict=True)
    counts = [confusion(example.truth, answer, classes) for example, answer in pairs]
    return Tally.of(counts, [example.group for example in examples], classes)


def chunks_of(examples: Sequence[Example]) -> Iterator[Sequence[Example]]:
    """Cut examples into runs small enough that their logits fit in memory together."""
    start, pixels = 0, 0
    for end, example in enumerate(examples, start=1):
        pixels += example.pixels.size
        if pixels >= _PIXELS_AT_ONCE or end == len(examples):
            yield examples[start:end]
            start, pixels = end, 0


def shuffled_forever(count: int, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield full batches of indices, each index once a pass."""
    waiting = np.empty(0, dtype=np.int64)
    while True:
        while len(waiting) < size:
            waiting = np.concatenate([waiting, rng.permutation(count)])
        yield waiting[:size]
        waiting = waiting[size:]
