"""One gradient step, in mixed precision, and in smaller parts once the device has run out of memory."""

import logging
from collections.abc import Callable

import torch

from pvmodels.devices import free_memory, is_out_of_memory, training_dtype
from pvmodels.errors import ModelError
from pvmodels.optimisers import OPTIMISERS
from pvmodels.recipes import Recipe

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]

_LOG = logging.getLogger(__name__)
_SMALLEST_PART = 2
"""Batch normalisation needs more than one image."""


class Learner:
    def __init__(self, network: torch.nn.Module, loss: Loss, recipe: Recipe, device: torch.device) -> None:
        self.network, self._loss, self._recipe, self._device = network, loss, recipe, device
        self.optimisers = OPTIMISERS[recipe.optimiser](network, recipe)
        self.parts = 1
        """How many pieces a batch is cut into. Their gradients add up, so the recipe's batch size still holds."""
        self._dtype = training_dtype(device)
        self._scaler = torch.amp.GradScaler(device.type, enabled=self._dtype is torch.float16)

    def step(self, images: torch.Tensor, truth: torch.Tensor, rate_factor: float) -> torch.Tensor:
        """Learn from a batch, and return its loss without waiting for the device."""
        for optimiser in self.optimisers:
            for group in optimiser.param_groups:
                group["lr"] = self._recipe.learning_rate * rate_factor
        loss = self._gradients_that_fit(images, truth)
        if self._recipe.clip_norm is not None:
            for optimiser in self.optimisers:
                self._scaler.unscale_(optimiser)
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), self._recipe.clip_norm)
        for optimiser in self.optimisers:
            self._scaler.step(optimiser)
        self._scaler.update()
        return loss

    def _gradients_that_fit(self, images: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        while True:
            for optimiser in self.optimisers:
                optimiser.zero_grad(set_to_none=True)
            try:
                return self._gradients(images, truth)
            except RuntimeError as error:
                if not is_out_of_memory(error):
                    raise
                if len(images) // (2 * self.parts) < _SMALLEST_PART:
                    raise ModelError(
                        f"The {self._recipe.name} recipe does not fit in this device's memory, even with the smallest "
                        "batch. Choose a smaller recipe, or a larger GPU."
                    ) from error
            free_memory(self._device)  # Only here has the error let go of the tensors of the failed step.
            self.parts *= 2
            _LOG.warning("Out of memory: going on with %d images at a time.", -(-len(images) // self.parts))

    def _gradients(self, images: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
        losses = []
        for some, their_truth in zip(images.tensor_split(self.parts), truth.tensor_split(self.parts), strict=True):
            mixed = self._dtype is not torch.float32
            with torch.autocast(self._device.type if mixed else "cpu", self._dtype if mixed else None, enabled=mixed):
                logits = self.network(some)
            loss = self._loss(logits.float(), their_truth) * (len(some) / len(images))
            self._scaler.scale(loss).backward()
            losses.append(loss.detach())
        return sum(losses[1:], losses[0])
