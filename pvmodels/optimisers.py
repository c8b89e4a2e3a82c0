"""The optimisers that recipes name."""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import nn

from pvmodels.devices import quick_dtype
from pvmodels.recipes import Recipe

Optimisers = list[torch.optim.Optimizer]

_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 3
_LARGE_PRODUCT = 4_000_000
"""In multiplications. For a smaller product, setting up bfloat16's kernel takes a CPU longer than it saves."""


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made nearly orthogonal (Jordan et al., 2024). PyTorch's own takes no convolutions.

    Steps are scaled to the size of AdamW's, so that the two share a learning rate.
    """

    def __init__(self, weights: Iterable[nn.Parameter], lr: float, weight_decay: float, momentum: float = 0.9) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": momentum})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                if not (state := self.state[weight]):
                    state["velocity"] = torch.zeros_like(weight)
                velocity = state["velocity"].mul_(group["momentum"]).add_(weight.grad)
                ahead = weight.grad.add(velocity, alpha=group["momentum"]).movedim(1, -1)
                matrix = _orthogonal(ahead.reshape(len(weight), -1))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.add_(
                    matrix.view(ahead.shape).movedim(-1, 1), alpha=-0.2 * group["lr"] * max(matrix.shape) ** 0.5
                )


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T.contiguous()
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-7)
    if len(matrix) * matrix.numel() >= _LARGE_PRODUCT:
        matrix = matrix.to(quick_dtype(matrix.device))
    for _ in range(_ITERATIONS):
        square = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(square, square, square, beta=b, alpha=c), matrix, beta=a)
    return matrix


def _groups(parameters: Iterable[nn.Parameter], recipe: Recipe) -> list[dict[str, Any]]:
    """Biases and the scales of normalisations are not decayed."""
    learnt = [parameter for parameter in parameters if parameter.requires_grad]
    return [
        {"params": [p for p in learnt if p.ndim > 1], "weight_decay": recipe.weight_decay},
        {"params": [p for p in learnt if p.ndim <= 1], "weight_decay": 0},
    ]


def _adamw(network: nn.Module, recipe: Recipe) -> Optimisers:
    return [torch.optim.AdamW(_groups(network.parameters(), recipe), lr=recipe.learning_rate, fused=True)]


def _adam(network: nn.Module, recipe: Recipe) -> Optimisers:
    return [torch.optim.Adam(_groups(network.parameters(), recipe), lr=recipe.learning_rate, fused=True)]


def _radam(network: nn.Module, recipe: Recipe) -> Optimisers:
    return [torch.optim.RAdam(_groups(network.parameters(), recipe), lr=recipe.learning_rate, foreach=True)]


def _muon(network: nn.Module, recipe: Recipe) -> Optimisers:
    """Muon for the convolutions after the first, and AdamW for the rest."""
    inner = [parameter for parameter in network.parameters() if parameter.ndim == 4][1:]
    rest = [parameter for parameter in network.parameters() if not any(parameter is other for other in inner)]
    return [
        Muon(inner, recipe.learning_rate, recipe.weight_decay),
        torch.optim.AdamW(_groups(rest, recipe), lr=recipe.learning_rate, fused=True),
    ]


OPTIMISERS: dict[str, Callable[[nn.Module, Recipe], Optimisers]] = {
    "adamw": _adamw,
    "adam": _adam,
    "radam": _radam,
    "muon": _muon,
}
