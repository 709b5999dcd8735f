"""Learned tables with a long tail and an uncertain mean, which are solved on a coarser lattice."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver import Costs, Job, Problem, SolverError, forecast, lead_times, solve
from solver.numerics.widening import with_mean_error
from tests.support.oracles import Simulation, batch, draw, processing, tuned_on, with_stops

TABLE = with_stops(mean_error=0.06)
STEADY = processing("gamma", mean=10, sd=0.5, mean_error=0.2)
STOP = processing("lognormal", mean=30, sd=25)
COSTS = Costs(1, 5, linear=0.1)

QUEUES = {
    "one job": batch(TABLE, COSTS, 1),
    "behind a running job": batch(TABLE, COSTS, 4, [9, 30, 45], elapsed=8),
    "behind a job deep in a stop": batch(TABLE, COSTS, 2, [9, 30], elapsed=16),
    "a sure mean": batch(with_stops(), Costs(1, 5, 40, 0.1, 0.01), 5, [20]),
    "a slow job tells of the next": batch(STEADY, COSTS, 4, [2], elapsed=11),
    "behind a stop with no end": batch(TABLE, COSTS, 3, [25, 70], free_at=4, down_for=STOP),
    "an empty machine that is down": batch(TABLE, COSTS, 3, down_for=STOP),
}


@pytest.mark.parametrize("price", [0, 0.6, math.inf])
@pytest.mark.parametrize("problem", QUEUES.values(), ids=QUEUES)
def test_stated_chances_come_true(problem, price):
    problem = replace(problem, capacity_price=price)
    plan = solve(problem)
    achieved = Simulation(problem, 100_000).on_time(plan.due, plan.lead)
    assert plan.on_time == pytest.approx(achieved, abs=0.01)
    assert not plan.warnings

    jobs = [replace(job, due=due) for job, due in zip(problem.jobs, plan.due, strict=True)]
    promised = replace(problem, jobs=jobs)
    assert lead_times(promised) == solve(promised).lead == pytest.approx(plan.lead)
    assert forecast(promised, plan.lead).on_time == pytest.approx(plan.on_time, abs=0.002)


@pytest.mark.parametrize("price", [0, 0.6, 4])
def test_the_coarser_lattice_costs_next_to_nothing(price):
    problem = batch(TABLE, COSTS, 8, [14, 30, 45], capacity_price=price)
    plan, runs = solve(problem), Simulation(problem, 60_000)
    rival = tuned_on(Simulation(problem, 30_000, seed=2), plan)
    assert runs.full_cost(plan.due, plan.lead) < runs.full_cost(*rival) + 0.005 * plan.cost


def test_a_long_queue_starts_early_enough_for_an_error_that_it_shares():
    model = processing("gamma", mean=10, sd=3, mean_error=0.08)
    plan = solve(batch(model, COSTS, 30, 3 + 13 * np.arange(1, 41), capacity_price=35))
    assert plan.on_time[40:] == pytest.approx([4.9 / 6] * 30, abs=0.06)


@pytest.mark.parametrize("error", [0.003, 0.05, 0.5])
@pytest.mark.parametrize(
    "model", [TABLE, processing("constant", value=10), processing("exponential", mean=10)]
)
def test_one_job_is_widened_by_the_error_in_its_mean(model, error):
    rng, width = np.random.default_rng(1), math.sqrt(math.log(1 + error**2))
    times = draw(model, rng, 200_000) * rng.lognormal(-(width**2) / 2, width, 200_000)
    shape, levels = with_mean_error(replace(model, mean_error=error)), np.array([0.1, 0.5, 0.99])
    assert (times[:, None] <= shape.quantile(levels)).mean(axis=0) == pytest.approx(
        levels, abs=0.01
    )
    assert shape.mean == pytest.approx(model.mean)
    assert shape.excess(10.0) == pytest.approx(np.maximum(times - 10, 0).mean(), rel=0.05)


def test_a_stop_with_no_end_moves_new_dates_but_no_lead_time_after_the_first():
    queue = batch(STEADY, COSTS, 0, [40, 52, 64])
    assert lead_times(replace(queue, down_for=STOP))[1:] == pytest.approx(lead_times(queue)[1:])
    plan = solve(batch(STEADY, COSTS, 2, down_for=STOP, reorder=True))
    assert plan.order == (0, 1)
    assert plan.due[0] > 10 + STOP.quantile(0.75)


def test_what_cannot_be_replanned_is_refused():
    with pytest.raises(SolverError, match="one has no due date"):
        lead_times(batch(TABLE, COSTS, 1))
    with pytest.raises(SolverError, match="down_for: a job is running"):
        Problem((Job(TABLE, COSTS, 5),), elapsed=1, down_for=STOP)
