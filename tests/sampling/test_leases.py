import pytest

from pvlabel.sampling.leases import Leases, Seat
from pvlabel.store.pool import Task

ONE, TWO = Seat(Task.CLASSIFY, "one", "a"), Seat(Task.MASK, "two", "b")


@pytest.fixture
def clock():
    return [1000.0]


@pytest.fixture
def leases(tmp_path, clock):
    held = Leases(tmp_path / "leases.json", lambda: clock[0])
    held.keep(ONE, [1, 2], 600)
    return held


def test_a_lease_binds_others_until_it_expires_and_an_idle_page_does_not_renew_it(leases, clock):
    clock[0] += 599
    leases.keep(ONE, [1, 2], None)
    assert (leases.others(ONE), leases.others(TWO)) == ({}, {1: "one", 2: "one"})
    clock[0] += 2
    leases.keep(ONE, [1, 2], None)
    assert (leases.others(TWO), leases.held(ONE)) == ({}, set())


def test_an_experts_own_lease_binds_only_their_other_live_page_of_the_same_task(leases, clock):
    tab = Seat(Task.CLASSIFY, "one", "c")
    assert (set(leases.others(tab)), leases.others(Seat(Task.MASK, "one", "c"))) == ({1, 2}, {})
    clock[0] += 20
    assert leases.others(tab) == {}
    leases.keep(tab, [1], 600)
    assert (leases.held(ONE), set(leases.others(ONE))) == ({2}, {1})


def test_a_page_that_has_left_gets_no_lease_from_a_late_call(leases):
    leases.release(ONE)
    leases.keep(ONE, [1], 600)
    assert leases.others(TWO) == {}


def test_leases_outlast_a_restart_and_a_damaged_file_means_none(leases, tmp_path, clock):
    assert set(Leases(tmp_path / "leases.json", lambda: clock[0]).others(TWO)) == {1, 2}
    (tmp_path / "leases.json").write_text("[[")
    assert Leases(tmp_path / "leases.json").others(TWO) == {}
