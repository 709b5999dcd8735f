"""Three claims in Abillama and Singh (1993) that do not hold, each pinned by a counter-example."""

import numpy as np
import pytest

from solver import Costs, solve
from tests.support.oracles import Simulation, batch, linear_programme, processing

GAMMA = processing("gamma", mean=10, sd=3)


def test_the_optimality_condition_must_count_runs_with_idle_time():
    problem = batch(GAMMA, Costs(1, 5, linear=0.5), 5)
    plan, runs = solve(problem), Simulation(problem)
    done = runs.completions(plan.due, plan.lead)
    slope = np.where(done > np.array(plan.due)[:, None], 5, -1)
    assert slope.mean(axis=1) == pytest.approx([0.5] * 5, abs=0.025)

    never_idle = np.isclose(done, np.cumsum(runs.times, axis=0))
    assert np.abs((slope * never_idle).mean(axis=1) - 0.5).max() > 0.1


def test_later_dates_may_fall_short_of_the_acceptable_limit():
    model = processing("empirical", values=[8, 10, 15], weights=[0.3, 0.5, 0.2])
    problem = batch(model, Costs(1, 5, acceptable=100, linear=0.5), 3)
    plan = solve(problem)
    assert plan.due == pytest.approx((15, 30, 45))
    assert plan.cost == pytest.approx(13.8)
    assert linear_programme(problem, earliest=[0, 100, 100]) == pytest.approx(19, abs=0.05)


def test_lead_times_may_rise_along_the_sequence():
    problem = batch(GAMMA, Costs(1, 5, acceptable=100, linear=3), 10)
    plan, runs = solve(problem), Simulation(problem)
    assert (plan.lead[1], plan.lead[8]) == pytest.approx((16.3, 19.5), abs=0.06)

    never_rising = [plan.lead[0], *np.minimum.accumulate(plan.lead[1:])]
    ratio = runs.costs(plan.due, never_rising).mean() / runs.costs(plan.due, plan.lead).mean()
    assert ratio == pytest.approx(1.013, abs=0.003)
