"""The gate: a new model is deployed unless it is worse on the same validation images by more than noise."""

from dataclasses import dataclass

from pvlabel.reporting import counted
from pvmodels.examples import Kind
from pvmodels.metrics import DECIDING, ENOUGH_TO_VALIDATE, TITLES, Tally, can_validate, difference

NOT_LOADED, NO_CLASS_LEFT = "could not be loaded", "knows only classes that are retired"


@dataclass(frozen=True)
class Verdict:
    deploy: bool
    validated: bool
    reason: str


def judge(kind: Kind, new: Tally, old: Tally | None, old_id: str | None, absence: str = NOT_LOADED) -> Verdict:
    """Compare two tallies of the same images. ``old`` is None if no deployed model could be run, for ``absence``."""
    sample = f"{counted(new.images, 'validation image')} in {counted(new.groups, 'group')}"
    if not can_validate(kind, new.images, new.groups):
        images, groups = ENOUGH_TO_VALIDATE[kind]
        return Verdict(True, False, f"Unvalidated: it has {sample}, and judging takes {images} in {groups}.")
    if kind is Kind.SEGMENTER and not new.total[1:].any():
        return Verdict(True, False, f"Unvalidated: its {sample} show no defect to find.")
    if old is None:
        why = f"{old_id} {absence}" if old_id else f"It is the first {kind}"
        return Verdict(True, True, f"{why}, so there is nothing to compare it with.")

    changes = {name: found for name, metric in DECIDING[kind].items() if (found := difference(metric, new, old))}
    figures = ", ".join(
        f"{TITLES[name]} {change.value:+.3f} ({change.low:+.3f} to {change.high:+.3f})"
        for name, change in changes.items()
    )
    worse = any(change.high < 0 for change in changes.values())
    better = any(change.low > 0 for change in changes.values())
    verdict = "Worse than" if worse else "Better than" if better else "Within noise of"
    return Verdict(not worse, True, f"{verdict} {old_id} on {sample}: {figures}.")
