from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from pvlabel.importing.splits import Bursts, split_of, twin_hash
from pvlabel.thermal.frame import Capture

FRAMES = arrays(np.float32, array_shapes(min_dims=2, max_dims=2, max_side=6), elements=st.integers(0, 3))
NOON = datetime(2024, 6, 1, 12)


@given(FRAMES, st.integers(0, 3), st.booleans())
def test_flips_and_turns_keep_the_group(frame, turns, mirrored):
    assert twin_hash(np.rot90(np.fliplr(frame) if mirrored else frame, turns)) == twin_hash(frame)


@given(FRAMES)
def test_one_changed_pixel_is_another_group(frame):
    other = frame.copy()
    other[-1, -1] += 1
    assert twin_hash(other) != twin_hash(frame)


def test_groups_split_80_10_10():
    counts = Counter(split_of(str(group)) for group in range(20_000))
    assert counts == pytest.approx({"train": 16_000, "validation": 2000, "test": 2000}, rel=0.06)


def test_a_groups_split_is_the_same_in_every_version():
    assert "".join(split_of(str(group))[1] for group in range(30)) == "rarrrrrarrrrrrrrrrrrrrrrrrrrrr"


@pytest.mark.parametrize(
    ("capture", "group"),
    [
        (Capture("A", NOON + timedelta(seconds=50), 40.0001, 3), "first"),
        (Capture("A", NOON - timedelta(seconds=50)), "first"),
        (Capture("A", NOON + timedelta(seconds=70), 40, 3), None),
        (Capture("B", NOON, 40, 3), None),
        (Capture("A", NOON, 40.001, 3), None),
        (Capture("A"), None),
    ],
)
def test_a_burst_is_one_camera_at_one_time_and_place(capture, group):
    assert Bursts([(Capture("A", NOON, 40, 3), "first")]).group_of(capture) == group


def test_an_unbroken_survey_is_cut_into_several_groups():
    bursts, groups = Bursts(), set()
    for second in range(0, 1800, 2):
        capture = Capture("A", NOON + timedelta(seconds=second))
        groups.add(group := bursts.group_of(capture) or str(second))
        bursts.add(capture, group)
    assert len(groups) == 6
