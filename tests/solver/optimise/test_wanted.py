"""Customers' dates, and new jobs that stand before or between promised ones."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver import Costs, Job, Problem, solve
from tests.support.oracles import Simulation, law, processing, timing, tuned_on, with_stops

GAMMA = processing("gamma", mean=10, sd=3)
TABLE = with_stops(mean_error=0.05)
COSTS = Costs(1, 5, linear=0.1)
USUAL = 4.9 / 6


def job(model=GAMMA, **dates):
    return Job(model, COSTS, **dates)


def mixed(model):
    dates = [{"due": 14}, {}, {"wanted": 30}, {"due": 55}, {}, {"wanted": 400}, {"due": 420}]
    return Problem([job(model, **date) for date in dates], capacity_price=0.4, stretch_end=4)


@pytest.mark.parametrize("model", [GAMMA, TABLE], ids=["gamma", "table"])
def test_simulation_confirms_a_mixed_queue_and_cannot_improve_it(model):
    problem = mixed(model)
    plan, runs = solve(problem), Simulation(problem, 100_000)
    assert [plan.due[k] for k in (0, 3, 5, 6)] == [14, 55, 400, 420]
    assert plan.on_time == pytest.approx(runs.on_time(plan.due, plan.lead), abs=0.008)
    done = runs.completions(plan.due, plan.lead)
    chances = None, None, np.mean(done[2] <= 30), None, None, np.mean(done[5] <= 400), None
    assert plan.wanted_on_time == pytest.approx(chances, abs=0.008)
    rival = tuned_on(Simulation(problem, 20_000, seed=2), plan)
    assert runs.full_cost(plan.due, plan.lead) < runs.full_cost(*rival) + 0.003 * timing(plan)
    assert not plan.warnings


def test_a_far_wanted_date_is_quoted_and_the_job_waits_for_it():
    plan = solve(Problem([job(wanted=1e6)]))
    assert (plan.due, plan.quoting) == ((1e6,), (0,))
    assert plan.lead[0] == pytest.approx(law(GAMMA).ppf(5 / 6))
    assert plan.wanted_on_time == plan.on_time


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("wanted", [-20, 0, 9])
def test_a_date_too_soon_gets_the_best_later_one_and_its_true_chance(wanted, keep):
    plan = solve(Problem([job(wanted=wanted)], keep_wanted=keep))
    assert plan.due[0] == pytest.approx(law(GAMMA).ppf(USUAL), abs=0.03)
    assert plan.quoting[0] == pytest.approx(0.1 * (plan.due[0] - wanted))
    assert plan.wanted_on_time[0] == pytest.approx(law(GAMMA).cdf(wanted), abs=1e-6)


def test_a_job_in_the_gap_before_a_far_promise_leaves_it_unharmed():
    alone = solve(Problem([job(due=500)]))
    plan = solve(Problem([job(), job(due=500)], capacity_price=math.inf, stretch_end=0))
    assert plan.due[0] < 15
    assert (plan.lead[1], plan.on_time[1]) == pytest.approx((*alone.lead, *alone.on_time), abs=2e-3)


def test_a_rush_job_in_front_shows_in_the_chances_behind_it():
    promised = [job(due=14), job(due=28)]
    before, after = solve(Problem(promised)), solve(Problem([job(), *promised]))
    assert after.on_time[1] < 0.2 < 0.8 < before.on_time[0]


def test_reordering_moves_new_jobs_only_among_their_own_places():
    jobs = job(wanted=300), job(due=100), job(wanted=20), job(due=400)
    plan = solve(Problem(jobs, reorder=True))
    assert (plan.order, plan.due) == ((2, 1, 0, 3), (20, 100, 300, 400))


@pytest.mark.parametrize("model", [GAMMA, TABLE], ids=["gamma", "table"])
@pytest.mark.parametrize("least", [None, 0.95])
def test_a_batch_keeps_a_wanted_date_that_cost_alone_would_pass(model, least):
    problem = Problem([Job(model, replace(COSTS, min_on_time=least), wanted=900)] * 8)
    assert solve(problem).due[-1] > 950
    plan = solve(replace(problem, keep_wanted=True))
    assert plan.due == (900,) * 8
    assert min(plan.on_time) == pytest.approx(least or USUAL, abs=0.012)
    achieved = Simulation(problem, 100_000).on_time(plan.due, plan.lead)
    assert plan.wanted_on_time == pytest.approx(achieved, abs=0.008)


def test_of_a_batch_too_large_for_its_date_the_first_jobs_keep_it():
    plan = solve(Problem([job(wanted=50)] * 7, keep_wanted=True))
    assert plan.due[:4] == (50,) * 4
    assert min(plan.due[4:]) > 55
    assert min(plan.on_time) > USUAL - 0.011
    assert plan.wanted_on_time[4] < 0.55
