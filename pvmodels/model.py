"""What classifiers and segmenters have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

import numpy as np
import torch

from pvmodels.devices import best_device, memory_format, new_tuner, place, tuned_step
from pvmodels.examples import Example, Floats, FrameLike, Kind
from pvmodels.metrics import Tally, confusion
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes import NETWORKS
from pvmodels.regrouping import Meanings, likeliest, membership

Batch = tuple[torch.Tensor, torch.Tensor]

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


class Model(ABC):
    """A network with its card: enough to predict, and to go on training."""

    def __init__(self, card: Card) -> None:
        self.card = card
        self.device = best_device()
        self._tuner = new_tuner()
        network = resolve_name(NETWORKS[card.network])(len(card.classes))
        self.network: torch.nn.Module = network.to(self.device, memory_format=memory_format(self.device))

    @property
    def classes(self) -> list[str]:
        return self.card.classes

    @staticmethod
    @abstractmethod
    def choose_preprocessing(examples: Sequence[Example]) -> Preprocessing:
        """Return the preprocessing that suits these training examples."""

    @abstractmethod
    def batches(self, examples: Sequence[Example], size: int, rng: np.random.Generator) -> Iterator[Batch]:
        """Yield augmented batches for ever. Truths index the model's own classes."""

    @abstractmethod
    def loss(self, logits: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        """Return the training loss of one batch."""

    @abstractmethod
    def logits(self, frames: Sequence[FrameLike]) -> list[Floats]:
        """Return each frame's logits, classes first."""

    @torch.inference_mode()
    def _forward(self, images: Floats) -> Floats:
        self.network.eval()
        with tuned_step(self._tuner, self.device, work=images.size):
            return self.network(place(torch.from_numpy(images), self.device)).cpu().numpy()

    def predict(self, frames: Sequence[FrameLike]) -> list[Floats]:
        """Return calibrated probabilities: for each frame, one a class, or one map a class."""
        answers = []
        for logits in self.logits(frames):
            odds = np.exp((logits - logits.max(axis=0)) / np.float32(self.card.temperature))
            answers.append(odds / odds.sum(axis=0))
        return answers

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
            return tally_of(examples, list(self.answers(examples, classes)), len(classes))
        members = membership(self.classes, classes, meanings)
        answers = [np.asarray(likeliest(members, row)) for chunk in chunks_of(examples) for row in self.predict(chunk)]
        return tally_of(examples, answers, len(classes))


def tally_of(examples: Sequence[Example], answers: Sequence[np.ndarray], classes: int) -> Tally:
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
