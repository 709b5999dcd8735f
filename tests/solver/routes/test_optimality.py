"""Quotes for routes against answers found in other ways."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import solver
from benchmarks.lines import problem_of_line, score_line
from solver import Costs, routes
from tests.support.basics import CHECKOUT
from tests.support.lines import COSTS, as_promised, job, plant, step

REFERENCE = CHECKOUT.parent / "shared" / "reference_lines.json"
CASES = json.loads(REFERENCE.read_text())["cases"] if REFERENCE.exists() else []
LINE = {"steps": [[5, 3], [12, 2], [4, 3], [7, 1]], "waiting_cost": [0.1, 0.3, 0.6, 1], "jobs": 1}
LINE["costs"] = {"h": 1, "p": 6, "acceptable": 300, "linear": 0.5, "quadratic": 0}


@pytest.mark.parametrize("case", CASES)
def test_reference_lines_are_met(case):
    cost, error = score_line(case, routes.quote(problem_of_line(case)), runs=50_000)
    assert cost <= 1.01 * case["cost"]
    assert error <= 0.015


def nested_newsvendor(case, grain=0.02):
    """The least cost of one job, and each step's lead, by a dynamic programme on the time left."""
    left = np.arange(-150, 150, grain)
    cost, leads = np.maximum(case["costs"]["h"] * left, -case["costs"]["p"] * left), []
    for (mean, sd), rate in reversed(
        [*zip(case["steps"], [0, *case["waiting_cost"]], strict=False)]
    ):
        edges = np.arange(-grain / 2, 35, grain)
        weights = np.diff(stats.gamma.cdf(edges, (mean / sd) ** 2, scale=sd**2 / mean))
        cost, left = signal.fftconvolve(cost, weights, "valid"), left[weights.size - 1 :]
        best = (cost - rate * left).argmin()
        cost[best:] = cost[best] + rate * (left[best:] - left[best])
        leads.insert(0, left[best])
    return cost[-1], leads


@pytest.mark.parametrize("wanted", [None, 250])
def test_one_job_alone_is_the_nested_newsvendor(wanted):
    least, leads = nested_newsvendor(LINE)
    problem = problem_of_line(LINE)
    plan = routes.quote(replace(problem, jobs=[replace(problem.jobs[0], wanted=wanted)]))
    cost, error = score_line(LINE, plan)
    assert cost == pytest.approx(least, rel=0.01)
    assert error < 0.015
    assert [plan.jobs[0].due - it.start for it in plan.jobs[0].steps] == pytest.approx(leads, abs=1)


def test_plain_jobs_on_one_machine_get_the_exact_answer():
    shaft = step("a", 10, 3)
    time = shaft.options[0].processing
    exact = solver.solve(solver.Problem([solver.Job(time, COSTS, due) for due in (20, None, None)]))
    plan = routes.quote(plant(job(replace(shaft, start=7), due=20), job(shaft), job(shaft)))
    assert tuple(each.due for each in plan.jobs) == exact.due
    assert tuple(each.on_time for each in plan.jobs) == exact.on_time
    assert [each.due - each.steps[0].start for each in plan.jobs] == pytest.approx(exact.lead)
    assert plan.cost == pytest.approx(exact.cost)


def test_the_search_by_scenarios_comes_close_to_the_exact_answer():
    """A second machine that is down for good keeps the problem from the exact solver."""
    costs = Costs(1, 5, acceptable=25, linear=0.1, quadratic=0.01)
    exact = routes.quote(plant(*[job(step("a", 10, 3), costs=costs)] * 6))
    searched = routes.quote(
        plant(*[job(step("ab", 10, 3), costs=costs)] * 6, b=routes.Station(free_at=1e4))
    )
    assert searched.cost == pytest.approx(exact.cost, rel=0.02)


def test_a_replan_saves_what_early_starts_waste_and_keeps_the_chances():
    problem = plant(*[job(step("a", 10, 3, 0.2), step("b", 8, 2))] * 4)
    plan = routes.quote(problem)
    promised = [replace(each, due=each.due + 50) for each in as_promised(problem, plan)]
    replanned = routes.replan(plant(*promised))
    assert routes.forecast(plant(*promised)).cost > 200
    assert replanned.cost < 1.03 * sum(each.cost - each.quoting for each in plan.jobs)
    for old, new in zip(promised, replanned.jobs, strict=True):
        assert new.due == old.due
        assert new.on_time > old.quoted - 0.025
        assert new.on_time_before == 1
