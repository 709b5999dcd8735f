"""The price of capacity, from a little up to never waiting."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from solver import Costs, Job, Problem, SolverError, solve
from tests.support.oracles import Simulation, batch, law, processing, timing, tuned_on

GAMMA = processing("gamma", mean=10, sd=3)
UNSURE = replace(GAMMA, mean_error=0.07)
COSTS = Costs(1, 5, linear=0.1)


def test_the_last_job_is_a_newsvendor_whose_delay_costs_the_price_too():
    plan = solve(batch(GAMMA, COSTS, 0, [100], capacity_price=0.4))
    assert plan.lead[0] == pytest.approx(law(GAMMA).ppf(5.4 / 6))


@pytest.mark.parametrize("model", [GAMMA, UNSURE])
@pytest.mark.parametrize("price", [0.2, 1, 3.5])
def test_simulation_confirms_a_priced_plan_and_cannot_improve_it(model, price):
    problem = batch(model, COSTS, 6, [12, 25, 50], capacity_price=price)
    plan, runs = solve(problem), Simulation(problem, 100_000)
    assert plan.on_time == pytest.approx(runs.on_time(plan.due, plan.lead), abs=0.008)
    assert plan.on_time[3:] == pytest.approx([4.9 / 6] * 6, abs=0.015)
    assert plan.cost == pytest.approx(runs.costs(plan.due, plan.lead).mean(), rel=0.01)
    ends = runs.completions(plan.due, plan.lead).mean(axis=1)
    assert plan.completion == pytest.approx(ends, rel=5e-3)
    rival = runs.full_cost(*tuned_on(Simulation(problem, 10_000, seed=2), plan))
    allowed = (0.01 if model.mean_error else 0.001) * timing(plan)
    assert runs.full_cost(plan.due, plan.lead) < rival + allowed


@pytest.mark.parametrize("price", [0, 0.5, 20])
def test_a_long_batch_draws_a_far_promise_forward(price):
    plan = solve(batch(GAMMA, COSTS, 30, [500], capacity_price=price))
    assert plan.due[1] < 30
    assert not plan.warnings


def test_never_waiting_quotes_each_job_a_quantile_of_the_work_up_to_it():
    plan = solve(batch(GAMMA, COSTS, 30, [500], capacity_price=math.inf))
    work = stats.gamma(np.arange(2, 32) * 100 / 9, scale=0.9)
    assert plan.due[1:] == pytest.approx(work.ppf(4.9 / 6), abs=0.05)
    assert max(np.subtract(plan.due, plan.lead)) <= 0
    assert not plan.warnings


@pytest.mark.parametrize("model", [GAMMA, UNSURE, processing("constant", value=10)])
def test_a_price_above_holding_starts_as_many_last_jobs_at_once_as_it_outweighs(model):
    plan = solve(batch(model, COSTS, 0, [100, 200, 300, 400, 500], capacity_price=2.5))
    starts = np.subtract(plan.due, plan.lead)
    assert starts[:3] == pytest.approx([85, 185, 285], abs=6)
    assert starts[3:].tolist() == [0, 0]


@pytest.mark.parametrize("price", [0.5, math.inf])
def test_min_on_time_is_met_at_any_price(price):
    problem = batch(UNSURE, replace(COSTS, min_on_time=0.95), 5, [20], capacity_price=price)
    plan = solve(problem)
    assert 0.95 <= min(plan.on_time[1:]) < 0.955
    assert Simulation(problem).on_time(plan.due, plan.lead)[1:].min() > 0.945


def test_an_order_is_chosen_with_the_price_counted():
    wild, steady = (Job(processing("gamma", mean=10, sd=sd), COSTS) for sd in (8, 1))
    problem = Problem((wild, steady, steady), reorder=True, capacity_price=0.8)
    assert solve(problem).order == (1, 2, 0)


@pytest.mark.parametrize("price", [-1, math.nan, -math.inf, "dear"])
def test_a_price_that_is_none_is_refused(price):
    with pytest.raises(SolverError, match="capacity_price"):
        batch(GAMMA, COSTS, 1, capacity_price=price)
