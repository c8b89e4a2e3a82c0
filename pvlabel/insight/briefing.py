"""The top of the Dashboard, in plain words. It leads to decisions, so it reads validation images and never test."""

from dataclasses import dataclass

from pvlabel.insight.answers import Answers, class_scores
from pvlabel.insight.forecast import MORE_LABELS, forecast
from pvlabel.insight.insight import HEADLINE, Insight
from pvlabel.labelling.masks import MASK_CLASS_NAMES
from pvlabel.reporting import counted
from pvlabel.store import images, models, pool, review, runs, steering
from pvlabel.store.folder import Store
from pvlabel.store.pool import Task
from pvlabel.store.recall import Recall
from pvlabel.training.starter import ID as STARTER
from pvmodels.examples import Kind, Split
from pvmodels.metrics import DECIDING, TITLES, can_validate, difference, estimate

_FIRST_LABELS, _WORTH_A_RUN, _WORTH_A_CHECK = 200, 100, 500
_WEAK_BELOW, _FEWEST_TO_JUDGE, _MOST_WEAK = 0.6, 5, 3
_FLAT = 0.005
_MOST_STEPS = 4


@dataclass(frozen=True)
class Briefing:
    verdicts: list[str]
    weak: list[str]
    """The classifier's weakest classes."""
    weakness: str
    steps: list[str]
    """The most pressing first."""


def briefing(store: Store, insight: Insight) -> Briefing:
    with store.recalling() as db:
        successions = {kind: models.succession(db, kind) for kind in Kind}
        chores, waiting = _chores(db), images.count(db) - pool.done(db, Task.CLASSIFY)
    verdicts = [_verdict(insight, kind, new, old) for kind, (new, old) in successions.items() if new]
    weak, weakness, steps = list[str](), "That shows once a classifier is trained.", chores
    if classifier := successions[Kind.CLASSIFIER][0]:
        weak, weakness = _weakest(insight.answers(classifier, Split.VALIDATION))
        flights = [f"“{drift.flight}”" for drift in insight.drifts(classifier) if drift.flagged]
        if flights:
            listed = ", ".join(flights[:3]) + f" and {len(flights) - 3} more" * (len(flights) > 3)
            steps = [f"Label some of {listed}: unlike anything that the model trained on. See Drift.", *steps]
        if classifier != STARTER:
            steps = [*steps, _whether_to_label(insight, waiting, weak)]
    if segmenter := successions[Kind.SEGMENTER][0]:
        scores = class_scores(insight.masks(segmenter, Split.VALIDATION).tally, MASK_CLASS_NAMES)
        if poor := [s.name for s in scores if s.support and (dice := s.scores["f1"]) and dice.value < _WEAK_BELOW]:
            weakness += f" In masks: {' and '.join(poor)}, with Dice under {_WEAK_BELOW}."
    return Briefing(verdicts or ["No model is deployed yet."], weak, weakness, steps[:_MOST_STEPS])


def _verdict(insight: Insight, kind: Kind, new: str, old: str | None) -> str:
    tally, name = insight.on_the_same_images(kind, new, new, Split.VALIDATION)[0], HEADLINE[kind]
    sample = counted(tally.images, "validation image")
    score = estimate(DECIDING[kind][name], tally) if can_validate(kind, tally.images, tally.groups) else None
    if score is None:
        return f"Too early to tell how good {new} is: it has {sample} in {counted(tally.groups, 'group')}."
    figure = f"Its {TITLES[name]} is {score.value:.2f} ({score.low:.2f}–{score.high:.2f}) on {sample}."
    if old is None:
        return f"{new} is the first. {figure}"
    ours, theirs = insight.on_the_same_images(kind, new, old, Split.VALIDATION)
    if not can_validate(kind, ours.images, ours.groups):
        return f"{old} has scored too few images to compare {new} with: see Compare. {figure}"
    changes = {
        TITLES[key]: found for key, metric in DECIDING[kind].items() if (found := difference(metric, ours, theirs))
    }
    sure = {title: change for title, change in changes.items() if change.low > 0 or change.high < 0}
    ways = sorted({"better" if change.value > 0 else "worse" for change in sure.values()})
    verdict = f"is {' in one way and in another '.join(ways)} than" if ways else "is no different, within noise, from"
    by = ", ".join(f"{title} {change.value:+.2f}" for title, change in (sure or changes).items())
    shared = f" on the {ours.images:,} images that both have scored" * (ours.images < tally.images)
    return f"{new} {verdict} {old}: {by}{shared}. {figure}"


def _weakest(answers: Answers) -> tuple[list[str], str]:
    groups = dict(zip(answers.classes, answers.tally.bearing[0].sum(axis=0), strict=True))
    scores = class_scores(answers.tally, answers.classes)
    judged = [(f1, s) for s in scores if groups[s.name] >= _FEWEST_TO_JUDGE and (f1 := s.scores["f1"])]
    if not judged:
        return [], f"Too early to tell: no class has validation labels from {_FEWEST_TO_JUDGE} separate scenes."
    weak = sorted((pair for pair in judged if pair[0].value < _WEAK_BELOW), key=lambda pair: pair[0].value)
    named = [f"{s.name} (F1 {f1.value:.2f}, {f1.low:.2f}–{f1.high:.2f}, n = {s.support:,})" for f1, s in weak]
    more = f", and {len(weak) - _MOST_WEAK} more with F1 under {_WEAK_BELOW}" * (len(weak) > _MOST_WEAK)
    words = f"{', '.join(named[:_MOST_WEAK])}{more}." if weak else f"None has an F1 under {_WEAK_BELOW}."
    if few := len(answers.classes) - len(judged):
        words += f" {counted(few, 'class has', 'classes have')} too few validation labels to tell."
    return [s.name for _, s in weak[:_MOST_WEAK]], words


def _chores(db: Recall) -> list[str]:
    if not images.count(db):
        return ["Import a flight on the Dataset page."]
    steps, deployed, training = [], models.deployed(db), {run.kind for run in runs.active(db)}
    done, fresh = pool.done(db, Task.CLASSIFY), steering.answers_since_last_model(db, Task.CLASSIFY)
    if Kind.CLASSIFIER in training:
        steps.append("A classifier is being trained. Come back when it is done.")
    elif deployed.get(Kind.CLASSIFIER, STARTER) == STARTER:
        more = min(_FIRST_LABELS, images.count(db)) - done
        label = f"Label about {more:,} more on the Classify page, then press" if more > 0 else "Press"
        steps.append(f"{label} Retrain on the Train page.")
    elif fresh >= _WORTH_A_RUN:
        steps.append(f"Retrain: {fresh:,} labels have come since the last model.")
    if (
        Kind.SEGMENTER not in training
        and (masks := steering.answers_since_last_model(db, Task.MASK)) >= _WORTH_A_RUN / 5
    ):
        steps.append(f"Train the segmenter: {masks:,} masks are new to it.")
    cases = {*review.disputed_labels(db), *review.unsure(db)}
    suspects = review.suspected_labels(db)
    if found := [f"{len(ids):,} {what}" for ids, what in ((cases, "open"), (suspects, "suspected")) if ids]:
        steps.append(f"Labels wait on the Review page: {' and '.join(found)}.")
    if (unchecked := review.checked_labels(db)["unchecked"]) >= _WORTH_A_CHECK:
        steps.append(f"Look for wrong labels under Label check: {unchecked:,} have never been checked.")
    return steps


def _whether_to_label(insight: Insight, waiting: int, weak: list[str]) -> str:
    if not waiting:
        return "Every image is labelled. Import another flight, or try the accurate recipe."
    aim = f", above all {weak[0]}" if weak else ""
    if (ahead := forecast(insight.learning_curve(Kind.CLASSIFIER, Split.VALIDATION))) is None:
        return f"Keep labelling{aim}. After three retrains on a growing set, a forecast will say whether it pays."
    gain = f"{MORE_LABELS} more labels are forecast to add {ahead.gain.value:.3f} to macro-F1"
    gain += f" ({ahead.gain.low:.3f}–{ahead.gain.high:.3f})"
    if ahead.gain.high < _FLAT:
        return f"Labelling pays little now: {gain}. Try the accurate recipe."
    return f"Keep labelling{aim}: {gain}."
