"""Promises that come true: an uncertain mean, and a least on-time probability."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Costs, Job, Problem, forecast, solve
from tests.support.oracles import Simulation, batch, processing, tuned_on

GAMMA = processing("gamma", mean=10, sd=3)
UNSURE = processing("gamma", mean=10, sd=3, mean_error=0.067)  # as from 20 samples
COSTS = Costs(1, 5, linear=0.5)


@pytest.mark.parametrize("jobs", [10, 40])
def test_with_an_uncertain_mean_stated_on_time_is_achieved(jobs):
    problem = batch(UNSURE, COSTS, jobs)
    plan, runs = solve(problem), Simulation(problem)
    achieved = runs.on_time(plan.due, plan.lead)
    assert plan.on_time == pytest.approx(achieved, abs=0.005)
    assert forecast(batch(UNSURE, COSTS, 0, plan.due), plan.lead).on_time == plan.on_time
    assert achieved.mean() == pytest.approx(0.75, abs=0.025)

    trusting = solve(batch(GAMMA, COSTS, jobs))
    assert runs.on_time(trusting.due, trusting.lead).mean() < achieved.mean() - 0.01


@pytest.mark.parametrize("jobs", [10, 40])
def test_dates_for_an_uncertain_mean_are_near_the_cheapest(jobs):
    problem = batch(UNSURE, COSTS, jobs)
    plan, runs = solve(problem), Simulation(problem, 50_000)
    best = runs.costs(*tuned_on(Simulation(problem, 10_000, seed=2), plan)).mean()
    timing = sum(plan.earliness) + sum(plan.tardiness)
    assert runs.costs(plan.due, plan.lead).mean() < best + 0.03 * timing


def test_each_product_has_its_own_error():
    other = processing("constant", value=12, mean_error=0.1)
    problem = Problem((Job(UNSURE, COSTS), Job(other, COSTS)) * 6)
    plan = solve(problem)
    assert plan.on_time == pytest.approx(
        Simulation(problem).on_time(plan.due, plan.lead), abs=0.005
    )


def test_jobs_with_one_key_err_together_whatever_their_size():
    lots = [processing("gamma", mean=size, sd=1, mean_error=0.15) for size in (8, 10, 12, 14)]
    together, apart = (
        Problem([Job(lot, COSTS, shares=key) for lot in lots], capacity_price=9)
        for key in ("shaft", None)
    )
    plan = solve(together)
    achieved = Simulation(together).on_time(plan.due, plan.lead)
    assert plan.on_time == pytest.approx(achieved, abs=0.006)
    assert plan.due[-1] > solve(apart).due[-1] + 1


def test_lead_times_for_an_uncertain_mean_stay_valid_as_jobs_complete():
    plan = solve(batch(UNSURE, COSTS, 12))
    later = solve(batch(UNSURE, COSTS, 0, np.subtract(plan.due[4:], 41), elapsed=3))
    assert later.lead[1:] == pytest.approx(plan.lead[5:], abs=1e-6)


def test_the_price_rises_no_further_than_the_target_needs():
    plan = solve(batch(GAMMA, replace(COSTS, min_on_time=0.95), 8))
    assert 0.95 <= min(plan.on_time) <= 0.951
    assert plan.tardiness_price == pytest.approx([(0.95 + 0.5) / 0.05] * 8, rel=0.03)
    assert plan.service_cost == pytest.approx(plan.cost - solve(batch(GAMMA, COSTS, 8)).cost)
    assert plan.service_cost > 0


def test_the_raised_price_governs_the_starts():
    plan = solve(batch(GAMMA, replace(COSTS, min_on_time=0.95), 8))
    stored = replace(COSTS, tardiness=plan.tardiness_price[0])
    assert solve(batch(GAMMA, stored, 0, plan.due)).lead[1:] == pytest.approx(plan.lead[1:])


def test_a_target_already_met_changes_nothing():
    assert solve(batch(GAMMA, replace(COSTS, min_on_time=0.6), 5)) == solve(batch(GAMMA, COSTS, 5))


@pytest.mark.parametrize(
    "model",
    [GAMMA, UNSURE, processing("empirical", values=[8, 10, 15]), processing("constant", value=10)],
)
@pytest.mark.parametrize(
    "costs",
    [Costs(1, None, 30, quadratic=0.02, min_on_time=0.9), Costs(1, 2, 30, 8, min_on_time=0.9)],
)
def test_every_new_job_achieves_its_target(model, costs):
    problem = batch(model, costs, 6)
    plan = solve(problem)
    assert min(plan.on_time) >= 0.9 - 1e-9
    assert Simulation(problem, 100_000).on_time(plan.due, plan.lead).min() > 0.895
    assert not plan.warnings


def test_only_new_jobs_with_a_target_pay_more():
    keen = replace(COSTS, min_on_time=0.97)
    jobs = Job(GAMMA, keen, due=5), Job(GAMMA, COSTS), Job(GAMMA, keen), Job(GAMMA, COSTS)
    plan = solve(Problem(jobs))
    assert [price > 5 for price in plan.tardiness_price] == [False, False, True, False]
    assert plan.on_time[2] >= 0.97


def test_a_target_out_of_reach_is_said_to_be():
    plan = solve(batch(GAMMA, Costs(1, 5, linear=1e7, min_on_time=0.9), 2))
    assert any("2 new jobs will miss min_on_time" in warning for warning in plan.warnings)
