"""The registry of strategies."""

from pvlabel.errors import PvlabelError
from pvlabel.sampling import by_doubt, by_embedding
from pvlabel.sampling.candidates import Need, Strategy
from pvlabel.store.pool import Task

_RANDOM = Strategy("Random", "No model has a say. The baseline.", None)

STRATEGIES = {
    Task.CLASSIFY: {
        "rare-first": Strategy(
            "Close calls, rare classes first",
            "Classes take turns, the rarer more often, each with the image nearest to even odds of being it.",
            by_doubt.rare_first,
        ),
        "balanced-margin": Strategy(
            "Margin, class by class", "Predicted classes take turns with their closest calls.", by_doubt.balanced_margin
        ),
        "margin": Strategy("Margin", "The two likeliest classes are closest.", by_doubt.margin),
        "least-confidence": Strategy("Least confidence", "The best guess is weakest.", by_doubt.least_confidence),
        "entropy": Strategy("Entropy", "The belief is spread widest.", by_doubt.entropy),
        "badge": Strategy("Uncertain and diverse (BADGE)", "Doubts of different kinds.", by_embedding.badge),
        "k-centre": Strategy(
            "Diverse (k-centre)", "The least like anything labelled.", by_embedding.k_centre, Need.LABELLED
        ),
        "disagreement": Strategy(
            "Disagreement", "The deployed model and the one before it differ most.", by_doubt.disagreement, Need.RIVAL
        ),
        "more-of-class": Strategy("More of a class", "The likeliest to be it.", by_doubt.more_of_class, Need.CLASS),
        "more-like-image": Strategy(
            "More like an image", "The closest to it, as the model sees them.", by_embedding.more_like_image, Need.IMAGE
        ),
        "random": _RANDOM,
    },
    Task.MASK: {
        "doubtful-regions": Strategy(
            "Doubtful regions", "The segmenter is least sure in and around defects.", by_doubt.doubtful_regions
        ),
        "random": _RANDOM,
    },
}
"""Each task's first is its default, which also stands in for one whose need cannot be met."""


def default_name(task: Task) -> str:
    return next(iter(STRATEGIES[task]))


def find_strategy(task: Task, name: str | None) -> Strategy:
    known = STRATEGIES[task]
    if (strategy := known.get(name or default_name(task))) is None:
        raise PvlabelError(f"There is no strategy {name!r} for the {task} task. Choose from: {', '.join(known)}.")
    return strategy
