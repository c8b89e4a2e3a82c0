"""What classifiers' recipes do to a batch. Each runs on the batch's own device, and only ever on training images."""

from collections.abc import Callable

import numpy as np
import torch
from torch.nn import functional

from pvmodels.inference import FLIPS
from pvmodels.recipes.papers import IMAGENET_DEVIATION, IMAGENET_MEAN

Augmentation = Callable[[torch.Tensor, np.random.Generator], torch.Tensor]

_SHIFT_PX = 2
_WEATHER = 0.12
_COPY_SHARE = 0.5
_COPY_BRIGHTNESS = (0.2, 1.2)
_TURNED_SIDE_PX = 160
_TURN_DEGREES = 5
_JITTER = (0.9, 1.1)


def flips_and_shifts(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    height, width = images.shape[2:]
    padded = functional.pad(images, [_SHIFT_PX] * 4, mode="replicate")
    parts = []
    for part, flip in zip(padded.tensor_split(len(FLIPS)), FLIPS, strict=True):
        top, left = rng.integers(0, 2 * _SHIFT_PX + 1, size=2)
        parts.append(part[:, :, top : top + height, left : left + width].flip(flip))
    return torch.cat(parts)


def flips_shifts_and_contrast(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    """Also vary the contrast and the level of the thermal channels, as sun and weather do."""
    images = flips_and_shifts(images, rng)
    relative, _, level = images.split(1, dim=1)
    gain, offset = (_each(rng.normal(0, _WEATHER, len(images)), images) for _ in range(2))
    middle, factor = level.mean(dim=(2, 3), keepdim=True), gain.exp()
    relative.mul_(factor)
    level.sub_(middle).mul_(factor).add_(middle).add_(offset)
    return images


def copies(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    """Swap half of the pictures, valued from 0 to 1, for the transformer studies' flipped and dimmed copies."""
    brightness = _each(rng.uniform(*_COPY_BRIGHTNESS, len(images)), images)
    copied = (_flipped(images, rng, across=0.5, down=0.5) * brightness).clamp(0, 1)
    return torch.where(_each(rng.random(len(images)), images) < _COPY_SHARE, copied, images)


def copies_and_jitter(images: torch.Tensor, rng: np.random.Generator) -> torch.Tensor:
    """Follow ``copies`` with flips, a slight turn, brightness and contrast, on pictures normalised as ImageNet's."""
    mean, deviation = (images.new_tensor(values)[:, None, None] for values in (IMAGENET_MEAN, IMAGENET_DEVIATION))
    gray = _flipped(copies(images[:, :1] * deviation[0] + mean[0], rng), rng, across=0.5, down=0.3)
    # Turning at a module's own size would smear the few pixels of a hot spot.
    gray = functional.interpolate(gray, (_TURNED_SIDE_PX, _TURNED_SIDE_PX), mode="bilinear")
    gray = _turned(gray, np.radians(rng.uniform(-_TURN_DEGREES, _TURN_DEGREES, len(gray))))
    brightness, contrast = (_each(rng.uniform(*_JITTER, len(gray)), gray) for _ in range(2))
    gray = (gray * brightness).clamp(0, 1)
    level = gray.mean(dim=(2, 3), keepdim=True)
    return ((level + (gray - level) * contrast).clamp(0, 1) - mean) / deviation


def _each(values: np.ndarray, images: torch.Tensor) -> torch.Tensor:
    """Return one value an image, ready to broadcast over it."""
    return images.new_tensor(values)[:, None, None, None]


def _flipped(images: torch.Tensor, rng: np.random.Generator, across: float, down: float) -> torch.Tensor:
    for axis, chance in ((3, across), (2, down)):
        images = torch.where(_each(rng.random(len(images)), images) < chance, images.flip(axis), images)
    return images


def _turned(images: torch.Tensor, radians: np.ndarray) -> torch.Tensor:
    cos, sin, zero = np.cos(radians), np.sin(radians), np.zeros_like(radians)
    turns = images.new_tensor(np.stack([cos, -sin, zero, sin, cos, zero], axis=1)).view(-1, 2, 3)
    grid = functional.affine_grid(turns, list(images.shape), align_corners=False)
    return functional.grid_sample(images, grid, align_corners=False)


AUGMENTATIONS: dict[str, Augmentation] = {
    "default": flips_and_shifts,
    "weather": flips_shifts_and_contrast,
    "none": lambda images, rng: images,
    "copies": copies,
    "copies-and-jitter": copies_and_jitter,
}
