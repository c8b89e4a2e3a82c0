"""Telling a module from the ground, as learned from the plant itself.

A hole in a table has its neighbours' edges round it, and matches a template fairly well. So each side of a place is
judged alone, against modules and against the ground that adjoins a table, which is what a hole shows on every side.
"""

import numpy as np

from pvlabel.plant.finding.mosaic.looks import Looks

_MOST_SIDES = 2500
_TREES = 24
_FOLDS = 2
_CERTAIN = 0.02


class Judge:
    """Each place belongs to a fold, and is judged by trees that did not learn from that fold."""

    def __init__(self, looks: Looks, modules: np.ndarray, ground: np.ndarray, beside: np.ndarray) -> None:
        from sklearn.ensemble import ExtraTreesClassifier

        rng, self._forests = np.random.default_rng(0), {}
        for fold, axis in np.ndindex(_FOLDS, 2):
            others = (np.arange(len(looks)) % _FOLDS != fold)[:, None] & (np.arange(4) // 2 == axis)
            groups = [others & modules[:, None], others & ground[:, None] & beside, others & ground[:, None] & ~beside]
            sides = [rng.permutation(looks["sides"][group])[:_MOST_SIDES] for group in groups]
            counts = [len(each) for each in sides]
            if counts[0] and sum(counts[1:]):
                weights = np.repeat(np.divide((1, 0.5, 0.5), np.add(counts, 5)), counts)
                forest = ExtraTreesClassifier(_TREES, min_samples_leaf=2, max_features=0.25, random_state=0)
                self._forests[fold, axis] = forest.fit(np.vstack(sides), np.repeat((1, 0, 0), counts), weights)

    def odds(self, looks: Looks) -> np.ndarray:
        """Return the logarithm of the odds that each place holds a module. It is 0 with nothing to learn from."""
        chances = np.full((len(looks), 4), 0.5)
        for (fold, axis), forest in self._forests.items():
            part = np.s_[fold::_FOLDS, 2 * axis : 2 * axis + 2]
            if (sides := looks["sides"][part]).size:
                chances[part] = forest.predict_proba(sides.reshape(-1, sides.shape[-1]))[:, 1].reshape(-1, 2)
        return np.log((chances + _CERTAIN) / (1 - chances + _CERTAIN)).mean(axis=1)
