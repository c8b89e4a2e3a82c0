import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics as reference
from sklearn.calibration import calibration_curve

from pvlabel.errors import PvlabelError
from pvlabel.insight.answers import Answers, class_scores
from pvlabel.insight.curves import calibration, roc_and_precision_recall
from pvlabel.insight.drift import Sample, drifts
from pvlabel.insight.forecast import Milestone, forecast
from pvlabel.insight.mask_quality import mask_quality
from pvlabel.insight.teamwork import agreements
from pvlabel.insight.triage import triage
from pvlabel.labelling.masks import encode_mask
from pvmodels.metrics import Estimate, kappa, share
from pvmodels.views import VIEWS

CLASSES = ["No-Anomaly", "Cell", "Cell-Multi", "Diode", "PID"]


def answers_of(seed, count):
    rng = np.random.default_rng(seed)
    probabilities = rng.dirichlet([0.8, 0.3, 0.3, 0.3, 0.1], count)
    truth = (probabilities.cumsum(axis=1) < rng.random((count, 1))).sum(axis=1).clip(max=4)
    return Answers(np.arange(count), [str(n // 2) for n in range(count)], truth, np.float32(probabilities), CLASSES)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 150))
def test_scores_curves_and_calibration_are_those_of_scikit_learn(seed, count):
    answers = answers_of(seed, count)
    truth, said = answers.truth, answers.predicted
    wanted = reference.precision_recall_fscore_support(truth, said, zero_division=np.nan)
    wanted = [*wanted[:3], reference.jaccard_score(truth, said, average=None), wanted[3]]
    scores = class_scores(answers.tally, CLASSES)
    ours = [[s.value if s else np.nan for s in found.scores.values()] + [found.support] for found in scores]
    np.testing.assert_allclose(ours, np.transpose(wanted))
    assert all(s.low <= s.value <= s.high and s.low < s.high for found in scores for s in found.scores.values() if s)

    for roc, precision in zip(*roc_and_precision_recall(answers), strict=True):
        pair = truth == CLASSES.index(roc.name), answers.probabilities[:, CLASSES.index(roc.name)]
        assert roc.area.value == pytest.approx(reference.roc_auc_score(*pair))
        assert precision.area.value == pytest.approx(reference.average_precision_score(*pair))
    right, sure = calibration_curve(truth == said, answers.probabilities.max(axis=1), n_bins=10)
    np.testing.assert_allclose([[b.right.value, b.confidence] for b in calibration(answers)], np.c_[right, sure], 1e-5)


@pytest.mark.parametrize(("hits", "trials"), [(0, 5), (3, 10), (40, 40)])
def test_a_share_has_wilsons_interval(hits, trials):
    found = share(hits, trials)
    assert (found.low, found.high) == pytest.approx(binomtest(hits, trials).proportion_ci(method="wilson"), abs=1e-4)


def test_a_view_adds_up_merged_classes_follows_a_rename_and_leaves_out_the_rest():
    probabilities = np.float32([[0.4, 0.3, 0.3, 0, 0], [0, 0, 0, 0, 1]])
    renamed = ["Fine", *CLASSES[1:]]
    answers = Answers(np.arange(2), ["a", "b"], np.array([2, 4]), probabilities, renamed)
    four = answers.in_view(VIEWS[4], dict(zip(CLASSES, renamed, strict=True)))
    assert [four.classes[at] for at in (*four.truth, *four.predicted)] == ["Cell", "Cell"]
    np.testing.assert_allclose(four.probabilities, [[0.4, 0.6, 0, 0]])


def test_triage_keeps_to_the_miss_rate_on_new_images_and_the_test_set_has_no_say():
    validation, test = answers_of(0, 6000), answers_of(1, 6000)
    found = triage(validation, test, 0, 0.05)
    cleared = test.probabilities[:, 0] > found.threshold
    assert (found.cleared.value, found.missed.value) == pytest.approx((cleared.mean(), cleared[test.truth > 0].mean()))
    assert found.missed.value == pytest.approx(0.05, abs=0.015)
    assert triage(validation, answers_of(2, 50), 0, 0.05).threshold == found.threshold
    with pytest.raises(PvlabelError, match="takes 99 faulty validation modules"):
        triage(answers_of(0, 50), test, 0, 0.01)


def test_the_forecast_follows_a_power_law_and_needs_three_sizes_of_one_recipe():
    def point(size, recipe="default"):
        value = 1 - 3 * size**-0.3
        return Milestone("m", recipe, size, Estimate(value, value - 0.03, value + 0.03), 200)

    ahead = forecast([point(200), point(600), point(1600)])
    assert ahead.gain.value == pytest.approx(point(2000).score.value - point(1600).score.value)
    assert 0 < ahead.gain.low < ahead.gain.value < ahead.gain.high
    assert forecast([point(200), point(600), point(1600, "accurate")]) is forecast([]) is None


def test_a_flight_is_flagged_if_it_lies_elsewhere_or_has_a_new_unit():
    rng = np.random.default_rng(0)

    def sample(shift=0, unit="celsius"):
        return Sample(np.float32(rng.normal(shift, 1, (200, 8))), [str(g) for g in rng.random(200)], [unit] * 200)

    found = drifts(sample(), {"same": sample(), "far": sample(2), "pictures": sample(unit="gray")})
    assert {drift.flight: drift.flagged for drift in found} == {"same": False, "far": True, "pictures": True}


def test_hotspots_are_counted_as_found_missed_or_false():
    truth, said = np.zeros((2, 20, 20), np.uint8)
    truth[1:5, 1:5] = truth[10:14, 1:5] = said[2:5, 2:6] = said[13, 4] = said[16:18, 16:18] = 1
    truth[8, 10:18] = said[8, 12:18] = 2
    found = mask_quality([{"group_key": "a", "png": encode_mask(truth), "mask_png": encode_mask(said)}])
    assert (found.found, found.missed, found.false_alarms) == (1, 1, 1)
    assert kappa(found.tally.total) == pytest.approx(reference.cohen_kappa_score(truth.ravel(), said.ravel()))


def test_agreement_between_experts_is_cohens_kappa():
    one, other = np.random.default_rng(0).choice([1, 2, 8], (2, 60)).tolist()
    [found] = agreements(
        [{"image_id": n, "one": "a", "other": "b", "one_class": one[n], "other_class": other[n]} for n in range(60)]
    )
    assert found.kappa.value == pytest.approx(reference.cohen_kappa_score(one, other))
