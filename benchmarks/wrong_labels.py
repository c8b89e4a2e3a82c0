"""How many labels that were made wrong on purpose are among the tenth that the label check suspects most.

python benchmarks/wrong_labels.py InfraredSolarModules.zip
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from raptormaps import import_with_some_labels

from pvlabel.labelling.review import Concern
from pvlabel.store import labels
from pvlabel.store.labels import Answer, Label, Source
from pvlabel.store.pool import Task
from pvlabel.store.session import Row
from pvlabel.training.label_check import BUDGET_S
from pvlabel.workspace import Workspace
from pvmodels.examples import Split

_WRONG, _LOOKED_AT = 0.05, 0.1
_KINDS = ("Any other class alike", "Other classes as often as they occur")


def trial(workspace: Workspace, published: list[Row], budget_s: float, seed: int) -> list[float]:
    """Return the share found of all the wrong labels, and of each kind."""
    rng, truth = np.random.default_rng(seed), np.array([row["class_id"] for row in published])
    spoiled, given = rng.permutation(len(truth))[: round(_WRONG * len(truth))], truth.copy()
    for number, at in enumerate(spoiled):
        others = truth[truth != truth[at]]
        given[at] = rng.choice(others if number % 2 else np.unique(others))
    answers = zip(published, given.tolist(), strict=True)
    with workspace.store.database.write() as db:
        labels.append(db, [Label(row["id"], Answer.CLASS, to, "benchmark", Source.SYNTHETIC) for row, to in answers])
    workspace.label_check.run(budget_s, seed)
    suspects = workspace.review.lists(Task.CLASSIFY)[Concern.SUSPECTED][: round(_LOOKED_AT * len(truth))]
    found = np.isin([published[at]["id"] for at in spoiled], suspects)
    return [found.mean(), found[::2].mean(), found[1::2].mean()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("--labels", type=int, default=20_000, help="how many published labels to use (default: all)")
    parser.add_argument("--budget", type=float, default=BUDGET_S)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        workspace = import_with_some_labels(Path(scratch, "workspace"), arguments.zip, arguments.labels)
        with workspace.store.database.read() as db:
            published = labels.classified(db, Split.TRAIN.value)
        shares = np.array([trial(workspace, published, arguments.budget, seed) for seed in range(3)])
    print(f"{len(published):,} training labels, {_WRONG:.0%} made wrong. Among the {_LOOKED_AT:.0%} most suspected:")
    for title, own in zip(("All (at least 70 %)", *_KINDS), shares.T, strict=True):
        print(f"{title}: {own.mean():.1%} ({own.min():.1%}–{own.max():.1%})")


if __name__ == "__main__":
    main()
