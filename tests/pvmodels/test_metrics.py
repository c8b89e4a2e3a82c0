import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, cohen_kappa_score, f1_score, jaccard_score

from pvmodels import metrics
from pvmodels.calibration import best_temperature
from pvmodels.metrics import Tally, confusion
from pvmodels.uncertainty import margin_uncertainty, mask_uncertainty


def tally(right, groups):
    counts = [confusion(np.array(0), np.array(0 if hit else 1), 2) for hit in right]
    return Tally.of(counts, [str(group) for group in groups], 2)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=60))
def test_metrics_agree_with_scikit_learn(pairs):
    truth, said = np.array(pairs).T
    counts = confusion(truth, said, 5)
    assert metrics.accuracy(counts) == pytest.approx(accuracy_score(truth, said))
    assert metrics.macro_f1(counts) == pytest.approx(f1_score(truth, said, average="macro"))
    assert metrics.mean_iou(counts) == pytest.approx(jaccard_score(truth, said, average="macro"))
    if len({*truth, *said}) > 1:
        assert metrics.kappa(counts) == pytest.approx(cohen_kappa_score(truth, said))
    if defects := sorted({*truth, *said} - {0}):
        assert metrics.defect_iou(counts) == pytest.approx(jaccard_score(truth, said, labels=defects, average="macro"))


def test_kappa_takes_a_stack_and_billions_of_pixels_and_is_undefined_for_one_class():
    counts = np.array([[[20, 5], [10, 15]], [[50, 0], [0, 0]]]) * 10**9
    assert metrics.kappa(counts) == pytest.approx([0.4, np.nan], nan_ok=True)


def test_an_interval_matches_the_binomial_one_for_independent_images():
    found = metrics.estimate(metrics.accuracy, tally([n % 5 > 0 for n in range(1000)], range(1000)))
    assert (found.value, found.low, found.high) == pytest.approx((0.8, 0.775, 0.825), abs=0.004)


def test_images_of_one_group_do_not_count_as_independent():
    found = metrics.estimate(metrics.accuracy, tally([n < 800 for n in range(1000)], [n // 100 for n in range(1000)]))
    assert found.high - found.low > 0.3


def test_a_perfect_score_on_a_few_images_has_a_wide_interval():
    assert metrics.estimate(metrics.accuracy, tally([True] * 8, range(8))).low == pytest.approx(0.676, abs=0.001)


def test_no_images_give_no_estimate():
    assert metrics.estimate(metrics.accuracy, tally([], [])) is None


def test_calibration_finds_how_overconfident_the_logits_are():
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 2, (4000, 4))
    truth = (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)
    assert best_temperature(2.5 * logits, truth) == pytest.approx(2.5, rel=0.08)


def test_a_close_call_is_uncertain():
    assert margin_uncertainty(np.array([0.45, 0.1, 0.45])) == pytest.approx(1)
    assert margin_uncertainty(np.array([0.9, 0.06, 0.04])) == pytest.approx(0.16)


def test_a_large_background_does_not_swamp_a_masks_uncertainty():
    def with_doubtful_patch(side):
        probabilities = np.zeros((3, side, side), dtype=np.float32)
        probabilities[0] = 1
        probabilities[:2, :8, :8] = 0.5
        return mask_uncertainty(probabilities)

    assert with_doubtful_patch(16) == with_doubtful_patch(400) > 0.6
