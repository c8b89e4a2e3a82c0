"""A residual CNN sized for module images a few dozen pixels across."""

import torch
from torch import nn

from pvmodels.preprocessing import CHANNELS


def _convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.Sequential(_convolution(width, width), nn.ReLU(True), _convolution(width, width))

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return torch.relu(features + self.body(features))


class SmallCnn(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _convolution(CHANNELS, 16),
            nn.ReLU(True),
            _convolution(16, 32, stride=2),
            nn.ReLU(True),
            _Residual(32),
            _convolution(32, 64, stride=2),
            nn.ReLU(True),
            _Residual(64),
            _convolution(64, 128, stride=2),
            nn.ReLU(True),
        )
        self.head = nn.Linear(2 * 128, classes)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        features = self.body(images)
        # A hot cell is a few pixels, which the mean alone would wash out.
        return self.head(torch.cat([features.mean(dim=(2, 3)), features.amax(dim=(2, 3))], dim=1))
