"""A plain CNN small enough for a CPU to pass over a few thousand labels a hundred times in a minute."""

import torch
from torch import nn

from pvmodels.classifiers.small_cnn import convolution, pooled
from pvmodels.preprocessing import CHANNELS


class QuickCnn(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Sequential(nn.Conv2d(CHANNELS, 16, 4, 2, 1, bias=False), nn.BatchNorm2d(16)),
            nn.ReLU(True),
            convolution(16, 24),
            nn.MaxPool2d(2),
            nn.ReLU(True),
            convolution(24, 32),
            nn.ReLU(True),
            convolution(32, 48),
            nn.MaxPool2d(2),
            nn.ReLU(True),
            convolution(48, 64),
            nn.ReLU(True),
            nn.Sequential(nn.Conv2d(64, 128, 1, bias=False), nn.BatchNorm2d(128)),
            nn.ReLU(True),
        )
        self.dropout = nn.Dropout(0.1)
        self.head = nn.Linear(2 * 128, classes)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.head(self.dropout(pooled(self.body(images))))
