"""Fitted estimators as tensors, which need neither scikit-learn nor XGBoost to answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import nn

Arrays = Mapping[str, np.ndarray]


class Head(nn.Module):
    """A function from rows of features to rows of outputs. Its tensors take whatever shapes the fit gave them."""

    bias: torch.Tensor
    """One for each output, and empty until the head is fitted."""

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("bias", torch.empty(0))

    @property
    def fitted(self) -> bool:
        return len(self.bias) > 0

    def take(self, arrays: Arrays) -> None:
        for name, array in arrays.items():
            dtype = torch.int32 if array.dtype.kind == "i" else torch.float32
            self.register_buffer(name, torch.tensor(np.ascontiguousarray(array), dtype=dtype, device=self.bias.device))

    def _load_from_state_dict(self, state_dict: dict[str, Any], prefix: str, *arguments: Any) -> None:
        own = {name.removeprefix(prefix): tensor for name, tensor in state_dict.items() if name.startswith(prefix)}
        self.take({name: tensor.cpu().numpy() for name, tensor in own.items()})
        super()._load_from_state_dict(state_dict, prefix, *arguments)


class Layers(Head):
    """Dense layers with ReLU between them. With none hidden, it is a linear model."""

    weight: torch.Tensor

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        for weight, bias in self.hidden():
            features = torch.relu(features @ weight + bias)
        return features @ self.weight + self.bias

    def hidden(self) -> list[tuple[torch.Tensor, torch.Tensor]]:
        count = sum(name.startswith("weight_") for name in self._buffers)
        return [(self.get_buffer(f"weight_{at}"), self.get_buffer(f"bias_{at}")) for at in range(count)]


class Trees(Head):
    """The sum of many trees, whose nodes are numbered in one row. A leaf is both of its own children."""

    roots: torch.Tensor
    feature: torch.Tensor
    threshold: torch.Tensor
    """A value at or below it goes left."""
    left: torch.Tensor
    right: torch.Tensor
    value: torch.Tensor
    """For each node, a number for every output; or one number, and then the trees take the outputs in turn."""
    depth: torch.Tensor

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        nodes = self.roots.expand(len(features), -1)
        for _ in range(int(self.depth)):
            asked = features.gather(1, self.feature[nodes].long())
            nodes = torch.where(asked <= self.threshold[nodes], self.left[nodes], self.right[nodes])
        return self.value[nodes].reshape(len(features), -1, len(self.bias)).sum(dim=1) + self.bias
