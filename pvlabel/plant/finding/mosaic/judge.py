"""Telling a module from the ground, as learned from the plant itself.

A hole in a table has its neighbours' edges round it, and matches a template fairly well. So each side of a place is
judged alone, against modules and against the ground that adjoins a table, which is what a hole shows on every side.
"""

from typing import Any

import numpy as np

from pvlabel.plant.finding.mosaic.looks import Looks

_MOST_SIDES = 2500
_TREES = 24
_FOLDS = 2
_CERTAIN = 0.02
_MATCH_ODDS = 1.3
_HOT_ODDS = 3.0


class Judge:
    """Each place belongs to a fold, and is judged by trees that did not learn from that fold."""

    def __init__(
        self, looks: Looks, taken: np.ndarray, within: np.ndarray, beside: np.ndarray, company_odds: np.ndarray
    ) -> None:
        self._usual_match = max(0.1, float(np.median(looks["match"][taken])))
        modules = taken & (looks["match"] > 0.75 * self._usual_match)
        ground = ~within & looks["whole"] & (looks["match"] < 0.5 * self._usual_match)
        self._hot = _hot(looks[taken], looks[ground])
        self._forests = _forests(looks, modules, ground, beside)
        # The second lesson includes the modules that match badly, and the ground that matches well.
        odds = self.odds(looks) + company_odds
        modules, ground = odds > np.where(within, 1, 2.2), looks["whole"] & (odds < np.where(within, 0, 0.2))
        self._forests = _forests(looks, modules, ground, beside)

    def odds(self, looks: Looks) -> np.ndarray:
        """Return the logarithm of the odds that each place holds a module."""
        chances = np.full((len(looks), 4), 0.5)
        for (fold, axis), forest in self._forests.items():
            part = np.s_[fold::_FOLDS, 2 * axis : 2 * axis + 2]
            if (sides := looks["sides"][part]).size:
                chances[part] = forest.predict_proba(sides.reshape(-1, sides.shape[-1]))[:, 1].reshape(-1, 2)
        odds = np.log((chances + _CERTAIN) / (1 - chances + _CERTAIN)).mean(axis=1)
        odds += _MATCH_ODDS * looks["match"] / self._usual_match
        return np.where(looks["whole"], odds + _HOT_ODDS * (looks["peak"] > self._hot), -np.inf)


def _hot(modules: Looks, ground: Looks) -> float:
    """Return what is well above both the usual module and nearly all of the ground."""
    usual = np.median(modules["peak"])
    warmest = max(usual, np.percentile(ground["peak"], 98) if len(ground) else usual)
    return float(warmest + 3 * np.median(modules["peak"] - modules["level"]))


def _forests(looks: Looks, modules: np.ndarray, ground: np.ndarray, beside: np.ndarray) -> dict[tuple[int, int], Any]:
    from sklearn.ensemble import ExtraTreesClassifier

    rng, forests = np.random.default_rng(0), {}
    for fold, axis in np.ndindex(_FOLDS, 2):
        others = (np.arange(len(looks)) % _FOLDS != fold)[:, None] & (np.arange(4) // 2 == axis)
        groups = [others & modules[:, None], others & ground[:, None] & beside, others & ground[:, None] & ~beside]
        sides = [looks["sides"][tuple(rng.permutation(np.argwhere(group))[:_MOST_SIDES].T)] for group in groups]
        counts = [len(each) for each in sides]
        if counts[0] and sum(counts[1:]):
            weights = np.repeat(np.divide((1, 0.5, 0.5), np.add(counts, 5)), counts)
            # One after another: scikit-learn resets the warning filters, which threads would garble.
            forest = ExtraTreesClassifier(_TREES, min_samples_leaf=2, max_features=0.25, random_state=0)
            forests[fold, axis] = forest.fit(np.vstack(sides), np.repeat((1, 0, 0), counts), weights)
    return forests
