"""The recipes of one run, side by side. Only validation figures are compared: test only reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pvlabel.store.models import ModelVersion
from pvlabel.store.runs import Run, Trial
from pvmodels.examples import Kind, Split
from pvmodels.metrics import DECIDING, TITLES, can_validate


@dataclass(frozen=True)
class Entry:
    """One recipe's line in the comparison."""

    recipe: str
    budget_s: float
    model_id: str | None
    best: bool
    """Whether it went to the gate."""
    validation_images: int
    validation: dict[str, dict[str, float]]
    """The deciding metrics, each with its ``value``, ``low`` and ``high``."""
    failure: str | None


def choose(kind: Kind, validations: Sequence[Mapping[str, Any]]) -> tuple[int, str]:
    """Return the place of the best of these evaluations, and in words why. A tie goes to the one named first."""
    first = validations[0]
    if not can_validate(kind, first["images"], first["groups"]) or not any(v["metrics"] for v in validations):
        return 0, "was named first, and the validation images are too few to compare recipes"
    sums = [sum(v["metrics"][name]["value"] for name in DECIDING[kind] if name in v["metrics"]) for v in validations]
    return sums.index(max(sums)), f"validated best of {len(validations)} recipes"


def entries(run: Run, trials: Sequence[Trial], versions: Sequence[ModelVersion]) -> list[Entry]:
    measured = {model.id: model.evaluation[Split.VALIDATION] for model in versions}
    found = []
    for trial in trials:
        seen = measured.get(trial.model_id or "", {"images": 0, "metrics": {}})
        deciding = {name: seen["metrics"][name] for name in DECIDING[run.kind] if name in seen["metrics"]}
        best = trial.model_id is not None and trial.model_id == run.model_id
        found.append(Entry(trial.recipe, trial.budget_s, trial.model_id, best, seen["images"], deciding, trial.failure))
    return found


def table(kind: Kind, compared: Sequence[Entry]) -> list[dict[str, str]]:
    """Return the rows that the page and the command both show."""
    rows = []
    for entry in compared:
        row = {"Recipe": entry.recipe, "Version": entry.model_id or "none"}
        for name in DECIDING[kind]:
            score = entry.validation.get(name)
            row[f"Validation {TITLES[name]} (95 % interval)"] = (
                f"{score['value']:.3f} ({score['low']:.3f}–{score['high']:.3f})" if score else "not measured"
            )
        outcome = "went to the gate" if entry.best else "failed" if entry.failure else "kept"
        rows.append(
            row | {"Images": f"{entry.validation_images:,}", "Budget": f"{entry.budget_s:g} s", "Outcome": outcome}
        )
    return rows
