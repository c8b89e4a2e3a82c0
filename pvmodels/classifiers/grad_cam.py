"""Grad-CAM (Selvaraju et al., 2017): where in a frame a classifier finds its evidence for a class.

Each place keeps its own gradient, as in HiResCAM (Draelos and Carin, 2020). Our networks pool by the maximum, which
sends the gradient to a few places, and its mean over the image then points away from a real hot cell.
"""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
import torch

from pvmodels.classifiers.classifier import Classifier
from pvmodels.devices import place
from pvmodels.errors import ModelError
from pvmodels.examples import Floats, FrameLike
from pvmodels.model import Model

_FEWEST_CELLS = 25
"""A coarser map would light up half of a module for one hot cell."""
_NORMS = (torch.nn.BatchNorm2d, torch.nn.LayerNorm)


def grad_cam(model: Model, frame: FrameLike, classes: Sequence[str]) -> Floats:
    """Return a map of the frame's size, from 0 to 1, of the evidence for these classes taken together."""
    if not isinstance(model, Classifier):
        raise ModelError("This model reads statistics of the whole image, so it has no place to point at.")
    images = place(torch.from_numpy(model.card.preprocessing.stack([frame])), model.device).requires_grad_()
    outputs: list[tuple[torch.nn.Module, Any]] = []

    def keep(layer: torch.nn.Module, _: Any, output: Any) -> Any:
        outputs.append((layer, output))
        return output.clone()  # What follows may work in place.

    layers = [layer for layer in model.network.modules() if isinstance(layer, (torch.nn.Conv2d, *_NORMS))]
    hooks = [layer.register_forward_hook(keep) for layer in layers]
    try:
        logits = model.network.eval()(images)[0]
    finally:
        for hook in hooks:
            hook.remove()
    wanted = torch.tensor([name in classes for name in model.classes], device=model.device)
    score = logits[wanted].logsumexp(0) - logits[~wanted].mean().nan_to_num()
    gradients = torch.autograd.grad(score, [output for _, output in outputs], allow_unused=True)
    maps = [_weighted(layer, output.detach(), slope) for (layer, output), slope in zip(outputs, gradients, strict=True)]
    usable = [found for found in maps if found is not None]
    if not usable:
        raise ModelError("This network has no layer that keeps the places of the image.")
    heat = next((found for found in reversed(usable) if found.size >= _FEWEST_CELLS), usable[0])
    height, width = frame.pixels.shape
    heat = cv2.resize(np.ascontiguousarray(heat.T if width > height else heat), (width, height)).astype(np.float32)
    return heat / max(float(heat.max()), 1e-12)


def _weighted(layer: torch.nn.Module, output: torch.Tensor, gradient: torch.Tensor | None) -> Floats | None:
    """Return a layer's channels weighted by their gradient, or None if it shows no places that matter."""
    if gradient is None:
        return None
    if output.ndim == 3:  # A transformer's tokens: any class tokens, then a square of patches.
        side = int(output.shape[1] ** 0.5)
        output, gradient = (part[:, -side * side :].unflatten(1, (side, side)) for part in (output, gradient))
    if output.ndim != 4 or not gradient.any():
        return None
    if isinstance(layer, torch.nn.LayerNorm) and type(layer).__name__ != "LayerNorm2d":
        output, gradient = output.movedim(-1, 1), gradient.movedim(-1, 1)
    elif isinstance(layer, torch.nn.BatchNorm2d):
        output = output.relu()
    heat = (output * gradient).sum(dim=1)[0]
    return (heat - heat.median()).relu().cpu().numpy()
