import numpy as np
import pytest

from pvlabel.training.gate import judge
from pvmodels.examples import Kind
from pvmodels.metrics import Tally, confusion


def tally(wrong, images=200, groups=200):
    counts = [confusion(np.array(n % 2), np.array((n + (n in wrong)) % 2), 2) for n in range(images)]
    return Tally.of(counts, [str(n % groups) for n in range(images)], 2)


@pytest.mark.parametrize(
    ("new", "deploy", "words"),
    [(range(10), True, "Better than"), (range(20, 63), True, "Within noise of"), (range(55), False, "Worse than")],
)
def test_only_a_model_worse_by_more_than_noise_is_held_back(new, deploy, words):
    verdict = judge(Kind.CLASSIFIER, tally(new), tally(range(40)), "classifier-1")
    assert (verdict.deploy, verdict.validated) == (deploy, True)
    assert verdict.reason.startswith(f"{words} classifier-1 on 200 validation images")


@pytest.mark.parametrize(("images", "groups"), [(0, 1), (19, 19), (200, 4)])
def test_with_too_few_images_or_groups_a_model_deploys_unvalidated(images, groups):
    verdict = judge(Kind.CLASSIFIER, tally(range(images), images, groups), tally([], images, groups), "classifier-1")
    assert (verdict.deploy, verdict.validated) == (True, False)


def test_masks_with_no_defect_validate_nothing():
    blank = Tally(np.tile(np.diag([100, 0, 0]), (9, 1, 1)), 9)
    assert not judge(Kind.SEGMENTER, blank, blank, "segmenter-1").validated
