"""Choosing a place in the queue, and set-ups between families."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from solver import Costs, Job, Placing, Problem, SolverError, solve
from tests.support.oracles import Simulation, processing, with_stops

GAMMA = processing("gamma", mean=10, sd=3)
WITH_SETUP = processing("gamma", mean=25, sd=4)
COSTS = Costs(1, 5, linear=0.1)


def job(family=None, **dates):
    return Job(GAMMA, COSTS, family=family, with_setup=WITH_SETUP if family else None, **dates)


def place(dues, block, quoted=0.83, earliest=0, **options):
    placing = Placing(len(block), earliest, (quoted,) * len(dues))
    options = {"keep_wanted": True, "stretch_end": -1, **options}
    return solve(Problem([job(due=due) for due in dues] + block, placing=placing, **options))


def test_a_set_up_is_due_first_and_at_each_change_of_family():
    jobs = [job(family) for family in "aabba"]
    for family, setups in ((None, (1, 0, 1, 0, 1)), ("a", (0, 0, 1, 0, 1))):
        written_out = [Job(WITH_SETUP if setup else GAMMA, COSTS) for setup in setups]
        assert solve(Problem(jobs, family=family)) == solve(Problem(written_out))


def test_reordering_keeps_families_together():
    families = "abcabcab"
    plan = solve(Problem([job(f) for f in families], reorder=True, family="b", capacity_price=9))
    order = [families[index] for index in plan.order]
    assert order[0] == "b"
    assert sum(one != other for one, other in pairwise(order)) == 2


def test_a_place_counts_the_set_up_that_it_causes_behind_it():
    queue = [job("a", due=14), job("a", due=60), job("b", due=400)]
    for family, expected in (("a", 1), ("b", 2)):
        placing = Placing(1, 1, (0.8,) * 3)
        plan = solve(Problem([*queue, job(family)], family="a", placing=placing))
        assert plan.order.index(3) == expected


@pytest.mark.parametrize("size", [4, 14])
@pytest.mark.parametrize("seed", range(4))
def test_a_rush_takes_the_cheapest_of_all_places(size, seed):
    rng = np.random.default_rng(seed)
    queue = [job(due=due) for due in np.cumsum(rng.uniform(8, 35, size))]
    block = [job(wanted=rng.uniform(0, 20 * size) if seed % 2 else None)] * 2
    costs = [solve(Problem(queue[:k] + block + queue[k:])).cost for k in range(size + 1)]
    assert solve(Problem(queue + block, placing=Placing(2))).cost <= 1.005 * min(costs)


@pytest.mark.parametrize("wanted", [None, 150, 400])
def test_screening_a_queue_with_stops_finds_the_place_that_solving_all_would(monkeypatch, wanted):
    table = with_stops(mean_error=0.05)
    dues = np.cumsum(np.random.default_rng(0).uniform(12, 60, 12)) + 10
    jobs = [Job(table, COSTS, due) for due in dues] + [Job(table, COSTS, wanted=wanted)]
    problem = Problem(jobs, keep_wanted=True, placing=Placing(1, 0, (0.82,) * 12))
    screened = solve(problem)
    monkeypatch.setattr("solver.optimise.place.SHORT", 13)
    assert screened.cost == pytest.approx(solve(problem).cost, rel=0.005)


def test_a_near_order_fills_the_gap_and_extends_the_stretch_but_a_far_one_does_not():
    near = place([14, 28, 900], [job()], stretch_end=1, capacity_price=0.5)
    assert (near.order, near.stretch_end) == ((0, 1, 3, 2), 2)
    far = place([14, 28, 900], [job(wanted=2000)], stretch_end=1, capacity_price=0.5)
    assert (far.order, far.stretch_end, far.due[3]) == ((0, 1, 2, 3), 1, 2000)
    assert place([14, 28, 900], [job()], earliest=3).order == (0, 1, 2, 3)


def test_only_a_rush_may_harm_a_promise_to_meet_its_date():
    polite, rush = (place([14, 28], [job(wanted=15)], quoted) for quoted in (0.83, None))
    assert polite.order == (0, 1, 2)
    assert (rush.order, rush.due[0]) == ((2, 0, 1), 15)
    assert rush.on_time_before[0] is None
    assert rush.on_time[1] < 0.2 < 0.8 < rush.on_time_before[1]


def test_a_promise_that_only_the_starts_would_harm_gets_a_higher_price():
    plan = place([500], [job(wanted=495)] * 2, earliest=0)
    assert plan.due[plan.order.index(1)] == plan.due[plan.order.index(2)] == 495
    assert max(plan.tardiness_price) > 5
    problem = Problem([job(due=due) for due in plan.due])
    assert Simulation(problem).on_time(plan.due, plan.lead).min() > 0.8


def test_firm_jobs_on_one_far_date_all_get_the_usual_chance():
    plan = place([2000], [job(due=900)] * 8)
    assert plan.order[-1] == 0
    assert min(plan.on_time) > 0.8


def test_placing_goes_behind_a_running_job_or_a_stop():
    assert place([5, 900], [job(wanted=1)], None, elapsed=3).order == (0, 2, 1)
    plan = place([900], [job()], down_for=GAMMA, capacity_price=1)
    assert (plan.order, plan.stretch_end, len(plan.on_time_before)) == ((1, 0), 0, 2)
    assert place([], [job()]).due == solve(Problem([job()])).due


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"count": 4}, "count: 4"),
        ({"count": 1}, "jobs: one has no due date"),
        ({"earliest": 2}, "earliest: 2"),
        ({"quoted": (0.8, 0.8)}, "quoted: 2 for 1"),
        ({"quoted": (80,)}, "quoted: one is above 1"),
    ],
)
def test_an_impossible_placing_is_refused(change, message):
    with pytest.raises(SolverError, match=message):
        Problem([job(due=9), job(), job()], placing=replace(Placing(2), **change))
