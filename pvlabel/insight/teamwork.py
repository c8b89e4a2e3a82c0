"""The team's pace, how far experts agree, and whether suggestions are accepted unread."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvlabel.store.session import Row
from pvmodels.metrics import Estimate, Tally, accuracy, estimate, kappa, share

_LEAST_TO_JUDGE = 20


@dataclass(frozen=True)
class Expert:
    name: str
    labels: int
    labels_an_hour: float | None
    masks: int
    masks_an_hour: float | None
    shown: int
    accepted: Estimate | None
    """Of the suggestions on screen."""
    blind: int
    agreed: Estimate | None
    """With the model, on images that showed no suggestion."""
    excess: Estimate | None
    """Accepted less agreed, among images of which the model was equally sure."""

    @property
    def rubber_stamps(self) -> bool:
        return self.excess is not None and self.excess.low > 0


def expert(pace: Row, bands: Sequence[Row]) -> Expert:
    """Each band of the model's confidence counts the ``shown``, ``accepted``, ``blind`` and ``agreed`` labels in it."""
    shown, accepted, blind, agreed = (sum(b[key] for b in bands) for key in ("shown", "accepted", "blind", "agreed"))
    labels, masks = (
        pace[key] * 3.6e6 / pace[f"{key}_ms"] if pace[f"{key}_ms"] else None for key in ("labels", "masks")
    )
    taken, matched = share(accepted, shown), share(agreed, blind)
    return Expert(
        pace["author"], pace["labels"], labels, pace["masks"], masks, shown, taken, blind, matched, _excess(bands)
    )


def _excess(bands: Sequence[Row]) -> Estimate | None:
    """Suggestions come with hard images and the grid with easy ones, so only like is compared with like."""
    both = [band for band in bands if band["shown"] and band["blind"]]
    trials, hits = (np.array([[b[k] for b in both] for k in ks]) for ks in (("shown", "blind"), ("accepted", "agreed")))
    if trials.sum(axis=1).min() < _LEAST_TO_JUDGE:
        return None
    weights = 1 / (1 / trials).sum(axis=0)  # Mantel and Haenszel's.
    weights /= weights.sum()
    rates, smoothed = hits / trials, (hits + 1) / (trials + 2)
    value = float(weights @ (rates[0] - rates[1]))
    reach = 1.96 * float(np.sqrt(weights**2 @ (smoothed * (1 - smoothed) / trials).sum(axis=0)))
    return Estimate(value, value - reach, value + reach)


@dataclass(frozen=True)
class Agreement:
    experts: tuple[str, str]
    images: int
    same: Estimate | None
    kappa: Estimate | None


def agreements(pairs: Sequence[Row]) -> list[Agreement]:
    """Each pair has two authors, ``one`` and ``other``, with their ``one_class`` and ``other_class`` for one image."""
    found = []
    for experts in sorted({(pair["one"], pair["other"]) for pair in pairs}):
        own = [pair for pair in pairs if (pair["one"], pair["other"]) == experts]
        classes, index = np.unique([[pair["one_class"], pair["other_class"]] for pair in own], return_inverse=True)
        one, other = index.reshape(-1, 2).T
        tally = Tally.of_answers(one, other, [str(pair["image_id"]) for pair in own], len(classes))
        found.append(Agreement(experts, len(own), estimate(accuracy, tally), estimate(kappa, tally)))
    return found
