"""How many modules the model could clear as healthy unseen, at a miss rate that the lead chooses."""

import math
from dataclasses import dataclass

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.insight.answers import Answers
from pvmodels.metrics import Estimate, Tally, estimate


@dataclass(frozen=True)
class Triage:
    threshold: float
    """A module is cleared if its probability of being healthy is above this."""
    cleared: Estimate
    missed: Estimate
    """The share of faulty modules that are cleared."""
    images: int
    faulty: int


def triage(validation: Answers, test: Answers, healthy: int, miss_rate: float) -> Triage:
    """Set the threshold on validation, so that a new faulty module passes it at that rate at most. Report on test."""
    chances = np.sort(validation.probabilities[validation.truth != healthy, healthy])[::-1]
    if not (rank := math.floor(miss_rate * (len(chances) + 1) + 1e-9)):
        raise PvlabelError(
            f"A miss rate of {100 * miss_rate:g} % takes {math.ceil(1 / miss_rate) - 1:,} faulty validation modules to "
            f"set, and there are {len(chances):,}. Label more images, or accept a higher rate."
        )
    threshold, faulty = float(chances[rank - 1]), test.truth != healthy
    if not faulty.any():
        raise PvlabelError("No faulty test module is labelled yet, so misses cannot be counted. Label more images.")
    tally = Tally.of_answers(faulty, test.probabilities[:, healthy] > threshold, test.groups, 2)
    cleared = estimate(lambda counts: counts[..., 1].sum(axis=-1) / counts.sum(axis=(-2, -1)), tally)
    with np.errstate(invalid="ignore"):
        with_faults = int(tally.by_group[:, 1].any(axis=1).sum())
        missed = estimate(lambda counts: counts[..., 1, 1] / counts[..., 1, :].sum(axis=-1), tally, with_faults)
    assert cleared and missed
    return Triage(threshold, cleared, missed, len(faulty), int(faulty.sum()))
