"""A study's results over its seeds."""

from dataclasses import dataclass

import numpy as np

from pvlabel.simulation.setup import Round


@dataclass(frozen=True)
class Curve:
    labels: list[int]
    mean: list[float]
    lowest: list[float]
    highest: list[float]

    def labels_to_reach(self, value: float) -> int | None:
        """Return where the mean first gets there, between its two nearest rounds."""
        at = next((at for at, mean in enumerate(self.mean) if mean >= value), None)
        if not at:
            return None if at is None else self.labels[0]
        return round(float(np.interp(value, self.mean[at - 1 : at + 1], self.labels[at - 1 : at + 1])))


def curve_of(seeds: list[list[Round]], metric: str) -> Curve:
    """Keep the numbers of labels at which every seed has a model."""
    values = [{found.labels: found.metrics[metric] for found in rounds if metric in found.metrics} for rounds in seeds]
    labels = sorted(set(values[0]).intersection(*values))
    table = [[own[spent] for own in values] for spent in labels]
    return Curve(labels, *([float(summary(row)) for row in table] for summary in (np.mean, np.min, np.max)))
