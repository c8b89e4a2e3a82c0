"""Frames of any sizes to train on, kept on the device if they fit, from which a batch of patches is one look-up."""

from collections.abc import Sequence

import numpy as np
import torch

from pvmodels.devices import can_keep, kept_on
from pvmodels.examples import Example
from pvmodels.fitting import Batch
from pvmodels.preprocessing import CHANNELS, Preprocessing
from pvmodels.segmenters.losses import PADDING

_HALF_RANGE = 6e4
_BYTES_A_PIXEL = 2 * (CHANNELS + 1)


class Patches:
    def __init__(self, examples: Sequence[Example], preprocessing: Preprocessing, device: torch.device) -> None:
        self.shapes = np.array([example.pixels.shape for example in examples])
        self._examples, self._preprocessing, self._device = examples, preprocessing, device
        self._sizes = self.shapes.prod(axis=1)
        defects: dict[int, list[tuple[int, np.ndarray]]] = {}
        for frame, example in enumerate(examples):
            truth = example.truth.ravel()
            for value in np.unique(truth[truth > 0]):
                defects.setdefault(int(value), []).append((frame, np.flatnonzero(truth == value)))
        self._defects = [defects[value] for value in sorted(defects)]
        self._kept = None
        if can_keep(device, _BYTES_A_PIXEL * int(self._sizes.sum())):
            pixels, starts = self._prepared(np.arange(len(examples)))
            self._kept = kept_on(device, pixels), starts

    def _prepared(self, frames: np.ndarray) -> tuple[torch.Tensor, np.ndarray]:
        """Return these frames' pixels end to end, each as its channels and its truth, and where each frame starts."""
        starts = np.zeros_like(self._sizes)
        starts[frames] = np.cumsum(sizes := self._sizes[frames]) - sizes
        pixels = torch.empty((int(sizes.sum()), CHANNELS + 1), dtype=torch.float16)
        for frame, own in zip(frames, pixels.split(sizes.tolist()), strict=True):
            channels = self._preprocessing(example := self._examples[frame]).clip(-_HALF_RANGE, _HALF_RANGE)
            own[:, :CHANNELS] = torch.from_numpy(channels).flatten(1).T
            own[:, CHANNELS] = torch.from_numpy(example.truth.ravel().astype(np.float32))
        return pixels, starts

    def cut(self, frames: np.ndarray, shape: np.ndarray, on_defects: float, rng: np.random.Generator) -> Batch:
        """Return a patch of each of these frames, flipped at random. A share is swapped for patches around defects."""
        frames, anchors = self._anchors(frames, on_defects, rng)
        sides = self.shapes[frames]
        places = np.stack(np.divmod(anchors, sides[:, 1]), axis=1)
        corners = (places - rng.integers(shape, size=places.shape)).clip(0, np.maximum(sides - shape, 0))
        (rows, below), (columns, beyond) = (_lines(corners[:, at], shape[at], sides[:, at], rng) for at in (0, 1))
        pixels, starts = self._kept or self._prepared(np.unique(frames))
        row_starts = starts[frames, None] + rows * sides[:, 1:]
        home = pixels.device
        index = torch.from_numpy(row_starts).to(home)[:, :, None] + torch.from_numpy(columns).to(home)[:, None]
        patches = pixels.index_select(0, index.ravel()).to(self._device).float().view(*index.shape, -1)
        truth = patches[..., CHANNELS].long()
        if below.any() or beyond.any():
            truth.masked_fill_(torch.from_numpy(below[:, :, None] | beyond[:, None]).to(self._device), PADDING)
        return patches[..., :CHANNELS].permute(0, 3, 1, 2), truth

    def _anchors(self, frames: np.ndarray, share: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return each patch's frame, and the flat index of a pixel that it must hold. Classes get equal turns."""
        frames, anchors = frames.copy(), rng.integers(self._sizes[frames])
        for at in np.flatnonzero(rng.random(len(frames)) < share) if self._defects else ():
            of_class = self._defects[rng.integers(len(self._defects))]
            frames[at], pixels = of_class[rng.integers(len(of_class))]
            anchors[at] = pixels[rng.integers(len(pixels))]
        return frames, anchors


def _lines(
    firsts: np.ndarray, length: int, sides: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return each patch's rows or columns, half of them in reverse, and which of them only repeat the frame's edge."""
    steps, inside = np.arange(length), np.minimum(sides, length)[:, None]
    offsets = np.minimum(steps, inside - 1)
    offsets = np.where(rng.random((len(firsts), 1)) < 0.5, inside - 1 - offsets, offsets)
    return firsts[:, None] + offsets, steps >= inside
