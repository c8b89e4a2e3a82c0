"""The parts of our CNNs, and a residual one that no recipe trains but stored bundles name."""

import torch
from torch import nn

from pvmodels.preprocessing import CHANNELS


def convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs))


def pooled(features: torch.Tensor) -> torch.Tensor:
    """Return each channel's mean and maximum. A hot cell is a few pixels, which the mean alone would wash out."""
    return torch.cat([features.mean(dim=(2, 3)), features.amax(dim=(2, 3))], dim=1)


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.Sequential(convolution(width, width), nn.ReLU(True), convolution(width, width))

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return torch.relu(features + self.body(features))


class SmallCnn(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(CHANNELS, 16),
            nn.ReLU(True),
            convolution(16, 32, stride=2),
            nn.ReLU(True),
            Residual(32),
            convolution(32, 64, stride=2),
            nn.ReLU(True),
            Residual(64),
            convolution(64, 128, stride=2),
            nn.ReLU(True),
        )
        self.head = nn.Linear(2 * 128, classes)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.head(pooled(self.body(images)))
