from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.sampling.by_doubt import classes_in_turn
from pvlabel.sampling.candidates import Candidates
from pvlabel.sampling.looks import distinct, look_of, varied
from pvlabel.sampling.strategies import STRATEGIES
from pvlabel.store.pool import Task
from pvmodels.uncertainty import margin_uncertainty

CHOOSERS = {name: s.choose for task in Task for name, s in STRATEGIES[task].items() if s.choose}


def pool_of(probabilities, embeddings=None, **fields):
    probabilities = np.float32(probabilities)
    count, classes = probabilities.shape
    embeddings = np.ones((count, 2), np.float32) if embeddings is None else np.float32(embeddings)
    names, uncertainty = list("abcde"[:classes]), margin_uncertainty(probabilities.T)
    return replace(Candidates(uncertainty, names, probabilities, embeddings, np.zeros(classes, int)), **fields)


def first(name, pool, count=1):
    return [row for row, _ in islice(CHOOSERS[name](pool), count)]


@given(st.integers(0, 999), st.integers(1, 30), st.integers(2, 5), st.booleans(), st.sampled_from(sorted(CHOOSERS)))
def test_every_strategy_orders_all_candidates_even_identical_ones(seed, count, classes, identical, name):
    rng = np.random.default_rng(seed)
    rows = np.zeros(count, int) if identical else np.arange(count)
    probabilities, embeddings = rng.dirichlet([0.3] * classes, count)[rows], rng.normal(size=(count, 4))[rows]
    pool = pool_of(probabilities, embeddings, seed=seed, wanted_class=0, wanted_embedding=np.zeros(4))
    pool = replace(pool, rival=pool.probabilities[::-1], labelled=pool.embeddings[: seed % 3])
    assert sorted(first(name, pool, 99)) == list(range(count))


@pytest.mark.parametrize(("name", "row"), [("margin", 0), ("least-confidence", 1), ("entropy", 2)])
def test_the_three_kinds_of_doubt_pick_different_images(name, row):
    assert first(name, pool_of([[0.5, 0.5, 0, 0], [0.36, 0.33, 0.31, 0], [0.4, 0.2, 0.2, 0.2]])) == [row]


def test_classes_take_turns_each_with_its_most_uncertain_image():
    uncertainty, predicted = np.array([0.9, 0.8, 0.95, 0.1, 0.2]), np.array([1, 1, 1, 7, 7])
    assert classes_in_turn(uncertainty, predicted, 0).tolist() == [2, 4, 0, 3, 1]
    assert classes_in_turn(uncertainty, predicted, 1).tolist() == [4, 2, 3, 0, 1]


def test_a_class_with_few_labels_gets_more_turns_even_if_the_model_never_predicts_it():
    pool = pool_of([[0.55, 0.45, 0]] * 100 + [[0.9, 0, 0.1]] * 100, label_counts=np.array([900, 900, 8]))
    assert Counter(row >= 100 for row in first("rare-first", pool, 60))[True] >= 45
    assert any("c (10%), which has only 8 training labels" in why for _, why in islice(CHOOSERS["rare-first"](pool), 3))


def test_diverse_strategies_visit_each_cluster_before_any_twice():
    centres = np.repeat(np.eye(3) * 50, 20, axis=0) + np.random.default_rng(0).normal(0, 0.01, (60, 3))
    pool = pool_of([[0.6, 0.4]] * 60, centres, labelled=np.float32(centres[:1]))
    assert sorted(row // 20 for row in first("badge", pool, 3)) == [0, 1, 2]
    assert sorted(row // 20 for row in first("k-centre", pool, 2)) == [1, 2]


def test_requests_and_disagreement_follow_what_they_are_given():
    pool = pool_of([[0.9, 0.1], [0.2, 0.8], [0.6, 0.4]], [[0, 0], [5, 5], [9, 9]])
    assert first("more-of-class", replace(pool, wanted_class=1), 3) == [1, 2, 0]
    assert first("more-like-image", replace(pool, wanted_embedding=np.float32([8, 8])), 3) == [2, 1, 0]
    assert first("disagreement", replace(pool, rival=np.float32([[0, 0], [0.3, 0.7], [0.1, 0.9]])), 3) == [2, 1, 0]


def looks_of(frames):
    return lambda rows: [look_of(np.float32(frames[row]), str(row // 5)) for row in rows]


def test_near_identical_frames_wait_but_one_with_a_hot_cell_or_another_level_does_not():
    rng, scene = np.random.default_rng(0), np.linspace(30, 40, 960).reshape(40, 24)
    copies = [np.flip(scene, n % 2) + rng.normal(0, 0.1, scene.shape) for n in range(10)]
    hot = scene.copy()
    hot[8:12, 8:12] += 6
    order = [row for row, _ in distinct(((row, "") for row in range(12)), looks_of([*copies, hot, scene + 5]))]
    assert order == [0, 10, 11, *range(1, 10)]


def test_whole_frames_of_one_burst_wait_even_if_the_drone_drifted():
    frames = np.random.default_rng(0).normal(size=(15, 120, 160))
    assert [row for row, _ in distinct(((row, "") for row in range(15)), looks_of(frames))][:4] == [0, 5, 10, 1]


def test_with_no_model_frames_with_contrast_come_early():
    frames, contrast = np.random.default_rng(0).normal(size=(100, 40, 24)), np.float32(np.arange(100) % 5 == 3)
    order = [row for row, _ in varied(contrast + np.arange(100) / 1e3, np.array(["gray"] * 100), looks_of(frames), "")]
    assert sorted(order) == list(range(100))
    assert contrast[order[:20]].mean() > 0.8
