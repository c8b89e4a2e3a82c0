"""The scaler, the classifier and the severity regressor of one bundle."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from pvmodels.examples import Floats
from pvmodels.preprocessing import UNITS
from pvmodels.statistics.features import STATISTICS
from pvmodels.statistics.heads import Head, Layers, Trees
from pvmodels.statistics.severity import HIGHEST

LEAST_VOTE = 1e-3
"""Added to a forest's shares of the vote, so that a class without one is unlikely and not impossible."""

_HEADS: dict[str, type[Head]] = {"linear": Layers, "network": Layers, "forest": Trees, "xgboost": Trees}


class StatisticsNetwork(nn.Module):
    centre: torch.Tensor
    spread: torch.Tensor
    seen: torch.Tensor
    """For each unit, 1 if training had frames in it."""
    usual_severity: torch.Tensor
    """The mean in training: the answer that the regressor has to beat."""

    def __init__(self, classes: int, method: str) -> None:
        super().__init__()
        self.classes, self.method = classes, method
        self.register_buffer("centre", torch.zeros(len(UNITS), len(STATISTICS)))
        self.register_buffer("spread", torch.ones(len(UNITS), len(STATISTICS)))
        self.register_buffer("seen", torch.zeros(len(UNITS)))
        self.register_buffer("usual_severity", torch.zeros(1))
        self.classifier, self.regressor = _HEADS[method](), _HEADS[method]()

    def fit_scaler(self, statistics: Floats, units: NDArray[np.int64]) -> None:
        """Scale by median and interquartile range, each unit by its own."""
        for unit in np.unique(units).tolist():
            low, median, high = np.percentile(statistics[units == unit], [25, 50, 75], axis=0)
            self.centre[unit] = torch.tensor(median, dtype=torch.float32)
            self.spread[unit] = torch.tensor(np.where(high - low > 1e-6, high - low, 1), dtype=torch.float32)
            self.seen[unit] = 1

    def features(self, statistics: torch.Tensor, units: torch.Tensor) -> torch.Tensor:
        """Return the scaled statistics, then a flag for each unit."""
        scaled = (statistics - self.centre[units]) / self.spread[units]
        return torch.cat([scaled, nn.functional.one_hot(units, len(UNITS)).float()], dim=1)

    def forward(self, statistics: torch.Tensor, units: torch.Tensor) -> torch.Tensor:
        """Return logits. Statistics in a unit that was never seen say nothing, so all classes are then alike."""
        if not self.classifier.fitted:
            return statistics.new_zeros(len(statistics), self.classes)
        outputs = self.classifier(self.features(statistics, units))
        return ((outputs + LEAST_VOTE).log() if self.method == "forest" else outputs) * self.seen[units, None]

    def severity(self, statistics: torch.Tensor, units: torch.Tensor) -> torch.Tensor:
        graded = self.regressor(self.features(statistics, units))[:, 0].clamp(0, HIGHEST)
        return torch.where(units == UNITS.index("celsius"), graded, torch.nan)
