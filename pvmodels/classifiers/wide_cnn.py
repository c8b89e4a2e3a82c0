"""A residual CNN for longer budgets. It halves the image at once: a CPU gets far more from wide, small layers."""

import torch
from torch import nn

from pvmodels.classifiers.small_cnn import Residual, convolution, pooled
from pvmodels.preprocessing import CHANNELS


class WideCnn(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Conv2d(CHANNELS, 48, 4, 2, 1, bias=False),
            nn.BatchNorm2d(48),
            nn.ReLU(True),
            Residual(48),
            convolution(48, 96, stride=2),
            nn.ReLU(True),
            Residual(96),
            convolution(96, 160, stride=2),
            nn.ReLU(True),
            Residual(160),
        )
        self.dropout = nn.Dropout(0.2)
        self.head = nn.Linear(2 * 160, classes)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.head(self.dropout(pooled(self.body(images))))
