"""How segmenter recipes cut and vary their patches. Each works on a whole batch, on its device."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from pvmodels.fitting import Batch
from pvmodels.segmenters.losses import PADDING

_LOG_GAIN, _OFFSETS = 0.6, (0.3, 0.3, 0.5)
"""The offsets are standard deviations, one for each channel."""

_SHIFT, _ZOOM, _TURN = 0.06, 0.1, math.radians(15)
_ELASTIC, _ELASTIC_KNOTS = 0.01, 6
_BRIGHTNESS, _CONTRAST = 0.8, 0.2
"""The brightness is in the picture's deviations: about a fifth of its range."""
_HOLES, _HOLE_SHARE = 4, 1 / 16


@dataclass(frozen=True)
class Augmentation:
    patch_px: tuple[int, int]
    """Height and width, unless every frame is smaller. Patches come flipped at random."""
    on_defects: float
    """The share of patches that are cut around a defect."""
    vary: Callable[[torch.Tensor, torch.Tensor, np.random.Generator], Batch]


def _transposed(images: torch.Tensor, truth: torch.Tensor, rng: np.random.Generator) -> Batch:
    """With the flips, this makes every quarter turn."""
    return (images.mT, truth.mT.contiguous()) if rng.random() < 0.5 else (images, truth)


def _like(images: torch.Tensor, values: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(values.astype(np.float32)).to(images.device)


def _in_other_weather(images: torch.Tensor, truth: torch.Tensor, rng: np.random.Generator) -> Batch:
    """Change contrast and level. Otherwise a network learns the temperatures of the days that it has seen."""
    images, truth = _transposed(images, truth, rng)
    gain = _like(images, np.exp(rng.uniform(-_LOG_GAIN, _LOG_GAIN, (len(images), 1, 1, 1))))
    offsets = _like(images, rng.normal(0, _OFFSETS, (len(images), len(_OFFSETS))))
    return images * gain + offsets[..., None, None], truth


def _sometimes(chance: float, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Keep each patch's values with this chance, and zero the others."""
    return (values.T * (rng.random(len(values)) < chance)).T


def _warped(images: torch.Tensor, truth: torch.Tensor, rng: np.random.Generator) -> Batch:
    """Shift, zoom and turn a little, and bend along a coarse random grid."""
    count, _, height, width = images.shape
    ranges = np.array([_TURN, _ZOOM, 2 * _SHIFT, 2 * _SHIFT])
    turn, zoom, across, down = _sometimes(0.5, rng.uniform(-ranges, ranges, (count, 4)), rng).T
    cos, sin = (1 + zoom) * np.cos(turn), (1 + zoom) * np.sin(turn)
    matrices = np.array([[cos, -sin * height / width, across], [sin * width / height, cos, down]]).transpose(2, 0, 1)
    # An affine map is its own bilinear interpolation, so it is worked out at the knots alone.
    y, x = np.meshgrid(
        *(np.linspace(-1, 1, _ELASTIC_KNOTS) * (1 - 1 / side) for side in (height, width)), indexing="ij"
    )
    knots = np.einsum("nij,jyx->niyx", matrices, np.stack([x, y, np.ones_like(x)]))
    knots += _sometimes(0.3, rng.normal(0, 2 * _ELASTIC, knots.shape), rng)
    grid = functional.interpolate(_like(images, knots), (height, width), mode="bilinear", align_corners=True)
    grid = grid.permute(0, 2, 3, 1)
    # What comes from outside the patch is zero, so the truths are moved to make that the padding.
    moved = functional.grid_sample((truth - PADDING).unsqueeze(1).float(), grid, "nearest", align_corners=False)
    return functional.grid_sample(images, grid, align_corners=False), moved[:, 0].long() + PADDING


def _blurred(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    for at in np.flatnonzero(rng.random(len(images)) < 0.3):
        bell = np.exp(-0.5 * (np.arange(-2, 3) / rng.uniform(0.4, 1.2)) ** 2)
        kernel = _like(images, np.outer(bell, bell) / bell.sum() ** 2).expand(images.shape[1], 1, -1, -1)
        padded = functional.pad(images[at], (2, 2, 2, 2), "replicate")
        images[at] = functional.conv2d(padded, kernel, groups=images.shape[1])
    return images


def _with_holes(images: torch.Tensor, truth: torch.Tensor, rng: np.random.Generator) -> Batch:
    """Blank a few rectangles. What they hide is not asked for."""
    sides = np.array(truth.shape[1:])
    height, width = np.ceil(sides * _HOLE_SHARE).astype(int)
    for at in np.flatnonzero(rng.random(len(images)) < 0.3):
        for top, left in rng.integers(sides, size=(_HOLES, 2)):
            images[at, :, top : top + height, left : left + width] = 0
            truth[at, top : top + height, left : left + width] = PADDING
    return images, truth


def _as_the_study(images: torch.Tensor, truth: torch.Tensor, rng: np.random.Generator) -> Batch:
    """The SegFormer study lists these kinds of change, and not their strengths."""
    images, truth = _warped(*_transposed(images, truth, rng), rng)
    contrast, brightness = _like(images, _sometimes(0.5, rng.uniform(-1, 1, (len(images), 2)), rng)).T
    images = images * (1 + _CONTRAST * contrast).view(-1, 1, 1, 1) + (_BRIGHTNESS * brightness).view(-1, 1, 1, 1)
    return _with_holes(_blurred(images, rng), truth, rng)


AUGMENTATIONS = {
    # Defects are a few pixels in a thousand, so most small patches are cut around one.
    "default": Augmentation((48, 48), 0.6, _in_other_weather),
    "segformer": Augmentation((256, 336), 0.0, _as_the_study),
}
