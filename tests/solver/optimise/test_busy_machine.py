"""Quotes and forecasts behind jobs that are promised, running, overdue or held up."""

import numpy as np
import pytest

from solver import Costs, forecast, solve
from tests.support.oracles import Simulation, batch, processing

GAMMA = processing("gamma", mean=10, sd=3)
CONSTANT = processing("constant", value=10)
THREE_VALUES = processing("empirical", values=[8, 10, 15])
COSTS = Costs(1, 5, linear=0.5)

QUEUES = {
    "running": batch(GAMMA, COSTS, 3, [6, 20], elapsed=8),
    "running with a heavy tail": batch(
        processing("lognormal", mean=10, sd=10), COSTS, 2, [9], elapsed=12
    ),
    "running with few values": batch(THREE_VALUES, COSTS, 3, [2, 17], elapsed=9),
    "stopped in mid job": batch(GAMMA, COSTS, 2, [30, 41], elapsed=4, free_at=25),
    "stopped and empty": batch(GAMMA, COSTS, 3, free_at=25),
    "overdue": batch(GAMMA, COSTS, 3, [-500, -3, 4]),
    "promised out of order": batch(GAMMA, COSTS, 2, [80, 30, 55]),
}


@pytest.mark.parametrize("problem", QUEUES.values(), ids=QUEUES)
def test_stated_figures_come_true_and_promises_stay(problem):
    plan, runs = solve(problem), Simulation(problem)
    costs = runs.costs(plan.due, plan.lead)
    assert plan.due[: problem.promised] == tuple(
        job.due for job in problem.jobs[: problem.promised]
    )
    assert plan.on_time == pytest.approx(runs.on_time(plan.due, plan.lead), abs=0.005)
    assert plan.cost == pytest.approx(costs.mean(), abs=4 * costs.std() / len(costs) ** 0.5)
    assert not any(plan.quoting[: problem.promised])


@pytest.mark.parametrize("problem", QUEUES.values(), ids=QUEUES)
def test_a_forecast_gives_the_spread_of_completions(problem):
    plan, model = solve(problem), problem.jobs[0].processing
    promised = batch(model, COSTS, 0, plan.due, elapsed=problem.elapsed, free_at=problem.free_at)
    ahead, done = (
        forecast(promised, plan.lead),
        Simulation(problem).completions(plan.due, plan.lead),
    )
    assert ahead.on_time == pytest.approx(plan.on_time, abs=0.005)
    for level, times in ((0.1, ahead.early), (0.5, ahead.median), (0.9, ahead.late)):
        times = np.array(times)[:, None]
        assert all((done < times - 1e-6).mean(axis=1) < level + 0.02)
        assert all((done <= times + 1e-6).mean(axis=1) > level - 0.02)


def test_a_forecast_starts_each_job_at_its_release_or_behind_the_one_ahead():
    ahead = forecast(batch(CONSTANT, COSTS, 0, [9, 12, 50], elapsed=4), [10, 10, 10])
    assert ahead.start_median == pytest.approx((-4, 6, 40))
    assert ahead.on_time == (1, 0, 1)


def test_a_new_batch_makes_promised_jobs_start_earlier():
    alone, followed = (solve(batch(GAMMA, COSTS, jobs, [13, 26, 39])) for jobs in (0, 3))
    assert followed.lead[2] > alone.lead[2] + 2


def test_only_the_first_lead_time_is_capped_at_the_time_left():
    plan = solve(batch(GAMMA, COSTS, 0, [7, 9], free_at=2))
    assert plan.lead == pytest.approx((5, GAMMA.quantile(5 / 6)))


def test_constant_jobs_queue_exactly_behind_a_running_one():
    plan = solve(batch(CONSTANT, COSTS, 2, [6, 16], elapsed=4))
    assert plan.due == pytest.approx((6, 16, 26, 36), abs=1e-9)
    assert plan.on_time == (1, 1, 1, 1)


@pytest.mark.parametrize(
    "model", [GAMMA, CONSTANT, THREE_VALUES, processing("uniform", min=5, max=15)]
)
@pytest.mark.parametrize("jobs", [0, 2])
def test_a_job_that_outlives_its_distribution_is_taken_to_be_nearly_done(model, jobs):
    plan = solve(batch(model, COSTS, jobs, [1], elapsed=1e4))
    assert sum("running job" in warning for warning in plan.warnings) == 1
    assert plan.due[-1] < 35
    assert plan.cost < 50


def test_overdue_jobs_get_one_warning_between_them():
    (warning,) = solve(QUEUES["overdue"]).warnings
    assert warning.startswith("2 promised jobs will be late")
