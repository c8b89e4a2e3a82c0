"""Adaptive pooling for frames of any size. PyTorch exports its own, as in PSPNet, for the traced size only."""

import torch
from torch import nn


class _GridMeans(nn.Module):
    def __init__(self, rows: int, columns: int) -> None:
        super().__init__()
        self._rows, self._columns = rows, columns

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return _shares(features.shape[2], self._rows) @ features @ _shares(features.shape[3], self._columns).T


class _PyramidLevel(nn.Module):
    """smp's ``PSPBlock`` as it runs outside an export. Inside one, it passes over its pooling layer."""

    def __init__(self, pool: nn.Module) -> None:
        super().__init__()
        self.pool = pool

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return nn.functional.interpolate(self.pool(features), features.shape[2:], mode="bilinear", align_corners=True)


def _shares(side: int, cells: int) -> torch.Tensor:
    """Return each pixel's share (columns) in the mean of each cell (rows) that it touches."""
    pixel, cell = torch.arange(side), torch.arange(cells)[:, None]
    touches = (((pixel + 1) * cells > cell * side) & (pixel * cells < (cell + 1) * side)).float()
    return touches / touches.sum(dim=1, keepdim=True)


def free_pooling_of_size(network: nn.Module) -> None:
    """Replace, in place, each adaptive pooling to more than one cell."""
    for name, layer in list(network.named_modules()):
        if type(layer).__name__ == "PSPBlock":
            network.set_submodule(name, _PyramidLevel(layer.get_submodule("pool")))
        elif type(layer) is nn.AdaptiveAvgPool2d:
            size = layer.output_size
            rows, columns = size if isinstance(size, tuple) else (size, size)
            if rows and columns and rows * columns > 1:
                network.set_submodule(name, _GridMeans(rows, columns))
