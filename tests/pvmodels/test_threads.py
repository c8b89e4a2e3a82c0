import pytest

from pvmodels.threads import ThreadTuner

QUIET, BUSY, SWAMPED = {4: 0.03, 2: 0.05}, {4: 0.4, 2: 0.05}, {4: 3, 2: 0.1}


def seconds_for(tuner, cost, steps=1000):
    total = 0
    for _ in range(steps):
        total += (step := cost[tuner.threads])
        tuner.record(step)
    return total


@pytest.mark.parametrize("machines", [(QUIET, BUSY), (BUSY, QUIET), (SWAMPED,)])
def test_the_tuner_stays_near_the_quicker_count_as_the_load_changes(machines):
    tuner = ThreadTuner(4)
    for cost in machines:
        assert seconds_for(tuner, cost) < 1.2 * 1000 * min(cost.values())


def test_one_thread_is_never_halved():
    assert seconds_for(ThreadTuner(1), {1: 1}) == 1000
