"""The solver against answers found in other ways."""

import json
import math
from functools import partial

import numpy as np
import pytest

from solver import Costs, Job, Problem, Processing, solve
from tests.support.basics import CHECKOUT
from tests.support.oracles import (
    Simulation,
    TwoJobs,
    batch,
    exact_outcome,
    few,
    few_at_random,
    law,
    linear_programme,
    priced_place,
    processing,
    timing,
    tuned_on,
)

REFERENCE = CHECKOUT.parent / "shared" / "reference.json"
CASES = json.loads(REFERENCE.read_text())["cases"] if REFERENCE.exists() else []

GAMMA = processing("gamma", mean=10, sd=3)
THREE_VALUES = processing("empirical", values=[8, 10, 15], weights=[0.3, 0.5, 0.2])
CONTINUOUS = {
    "steady": processing("gamma", mean=10, sd=0.01),
    "gamma": GAMMA,
    "wild gamma": processing("gamma", mean=10, sd=20),
    "heavy tail": processing("lognormal", mean=10, sd=20),
    "weibull": processing("weibull", mean=10, sd=12),
    "normal": processing("normal", mean=10, sd=6),
    "uniform": processing("uniform", min=5, max=15),
    "triangular": processing("triangular", min=5, mode=5, max=20),
}
PRICES = {
    "cheap lateness": Costs(1, 0.1, linear=0.02),
    "dear lateness": Costs(1, 1000, acceptable=15, linear=2),
    "free quotes": Costs(1, 5),
    "quotes dearer than lateness": Costs(1, 5, acceptable=18, linear=6),
    "quadratic quotes": Costs(2, 9, acceptable=12, linear=0.1, quadratic=0.05),
}


@pytest.mark.parametrize("case", CASES)
def test_reference_cases_are_met(case):
    model, given = Processing.from_dict(case["processing"]), dict(case["costs"])
    costs = Costs(given.pop("h"), given.pop("p"), **given)
    plan = solve(batch(model, costs, case["new_jobs"], case["promised"]))
    assert plan.cost == pytest.approx(case["cost"], rel=5e-4)
    assert not plan.warnings
    if "due" in case:
        assert plan.due == pytest.approx(case["due"], abs=0.01 * model.sd)
        assert plan.lead == pytest.approx(case["lead"], abs=0.01 * model.sd)
        assert plan.on_time == pytest.approx(case["on_time"], abs=0.002)


@pytest.mark.parametrize("model", CONTINUOUS.values(), ids=CONTINUOUS)
@pytest.mark.parametrize("tardiness", [0.1, 5, 1000])
def test_one_job_is_a_newsvendor(model, tardiness):
    plan = solve(batch(model, Costs(1, tardiness, linear=tardiness / 10), 1))
    exact = law(model).ppf(0.9 * tardiness / (tardiness + 1))
    assert plan.due[0] == pytest.approx(exact, abs=0.02 * model.sd, rel=0.002)
    assert plan.on_time[0] == pytest.approx(law(model).cdf(plan.due[0]), abs=0.002)
    assert plan.lead == plan.due


def test_two_exponential_jobs_match_the_closed_form():
    # With lead x and due date d, the second job is late with probability exp(−x) + x·exp(−d).
    plan = solve(batch(processing("exponential", mean=1), Costs(1, 5, linear=0.5), 2))
    lead = math.log(6)
    second = math.log(lead / (1 / 4 - 1 / 6))
    assert plan.due == pytest.approx((math.log(4), second), abs=0.01)
    assert plan.lead[1] == pytest.approx(lead)


@pytest.mark.parametrize("model", CONTINUOUS.values(), ids=CONTINUOUS)
@pytest.mark.parametrize("costs", PRICES.values(), ids=PRICES)
def test_two_jobs_match_quadrature_over_the_whole_range(model, costs):
    plan, exact = solve(batch(model, costs, 2)), TwoJobs(model, costs)
    allowed = 1e-3 * exact.timing_cost(plan.due)
    assert exact.cost(plan.due, plan.lead[1]) <= exact.least_cost() + allowed
    assert plan.cost == pytest.approx(exact.cost(plan.due, plan.lead[1]), abs=allowed)
    assert plan.on_time == pytest.approx(exact.on_time(plan.due, plan.lead[1]), abs=0.005)


def assert_matches_linear_programme(problem):
    plan = solve(problem)
    cost, on_time = exact_outcome(problem, plan)
    assert cost == pytest.approx(linear_programme(problem), abs=0.005 * timing(plan) + 1e-6)
    priced = plan.cost + problem.capacity_price * plan.completion[priced_place(problem)]
    assert priced == pytest.approx(cost, abs=1e-6)
    assert plan.on_time == pytest.approx(on_time)


@pytest.mark.parametrize("acceptable", [0, 25, 1000])
@pytest.mark.parametrize(("tardiness", "slope"), [(0.1, 0.01), (4, 0), (4, 0.7), (4, 5), (1000, 3)])
def test_no_policy_over_the_scenario_tree_does_better(acceptable, tardiness, slope):
    assert_matches_linear_programme(batch(THREE_VALUES, Costs(1, tardiness, acceptable, slope), 4))


@pytest.mark.parametrize("seed", range(30))
def test_nor_for_mixed_products_behind_promises(seed):
    rng = np.random.default_rng(seed)

    job = partial(few_at_random, rng)

    promised = [job(due=rng.uniform(-5, 30)) for _ in range(rng.integers(3))]
    problem = Problem((*promised, job(), job(), job()), free_at=rng.choice([0, 7.0]))
    assert_matches_linear_programme(problem)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("price", [0.05, 0.3, 1, 1.7, 9])
def test_nor_with_a_price_on_capacity(price, seed):
    rng = np.random.default_rng([seed, int(100 * price)])
    promised = [few_at_random(rng, due=rng.uniform(-5, 50)) for _ in range(rng.integers(3))]
    new = [few_at_random(rng) for _ in range(3)]
    assert_matches_linear_programme(Problem((*promised, *new), capacity_price=price))


@pytest.mark.parametrize("seed", range(30))
def test_nor_for_new_jobs_anywhere_and_wanted_dates(seed):
    rng = np.random.default_rng([seed, 4])
    dates = [{key: rng.uniform(-5, 80)} for key in rng.choice(["due", "wanted", "none"], 4)]
    jobs = [few_at_random(rng, due=date.get("due"), wanted=date.get("wanted")) for date in dates]
    price, end = rng.choice([0, 0.3, 1.7]), rng.integers(4)
    assert_matches_linear_programme(Problem(jobs, capacity_price=price, stretch_end=end))


def test_a_tie_between_starts_costs_nothing():
    coin = few([7, 11], 1, 1, 65, 1)
    quick = Job(processing("constant", value=0.14), Costs(0.3, 0.03))
    assert_matches_linear_programme(Problem((quick, coin, quick, quick, coin)))


def test_a_date_does_not_stall_between_two_likely_completions():
    jobs = few([13.56, 12.75, 9.22], 1, 1000), few([0.1], 0.3, 1000, 30, 0.5)
    assert_matches_linear_programme(Problem((*jobs, few([13.98], 0.3, 1, 0, 0.5)), free_at=7))


def test_a_tiny_job_with_dear_lateness_is_placed_finely_among_long_ones():
    promised = few([0.17379], 1, 50, due=2.389)
    wild = few([4.957, 6.87, 13.854], 1, 0.1, 900, 0.05)
    fixed = few([10.011], 1, 50, 30, 2), few([7.077], 0.3, 50, 30, 0.5)
    assert_matches_linear_programme(Problem((promised, wild, *fixed)))


TWO_MODES = processing("empirical", values=[*np.linspace(9, 11, 85), *np.linspace(28, 32, 15)])
QUICK = Job(processing("lognormal", mean=0.02, sd=0.01), Costs(1, 9, linear=0.05))
SLOW = Job(processing("gamma", mean=20, sd=6), Costs(1, 4, acceptable=30, linear=0.3))
STEADY = Job(processing("constant", value=5), Costs(2, 6, linear=0.2))
QUEUES = {
    "gamma": batch(GAMMA, Costs(1, 5, acceptable=60, linear=0.5), 12),
    "wild gamma": batch(CONTINUOUS["wild gamma"], Costs(1, 0.5, linear=0.1), 6),
    "two modes": batch(TWO_MODES, Costs(1, 9, acceptable=40, linear=0.4), 8),
    "a thousand to one": Problem((SLOW, QUICK, QUICK, SLOW, QUICK, QUICK)),
    "constant among random": Problem((STEADY, SLOW, STEADY, STEADY, SLOW)),
    "any convex quote cost": batch(GAMMA, Costs(1, 5, 20, curve=lambda x: 0.02 * x**1.7), 8),
    "a quote cost with a corner": batch(
        GAMMA, Costs(1, 5, 9, 0.1, curve=lambda x: max(x - 30, 0)), 6
    ),
}


@pytest.mark.parametrize("problem", QUEUES.values(), ids=QUEUES)
def test_simulation_confirms_the_plan_and_cannot_improve_it(problem):
    plan, trial = solve(problem), Simulation(problem)
    costs = trial.costs(plan.due, plan.lead)
    assert plan.cost == pytest.approx(costs.mean(), abs=4 * costs.std() / math.sqrt(len(costs)))
    assert plan.on_time == pytest.approx(trial.on_time(plan.due, plan.lead), abs=0.005)
    rival = tuned_on(Simulation(problem, 20_000, seed=2), plan)
    assert costs.mean() <= trial.costs(*rival).mean() + 1e-3 * timing(plan)
    assert not plan.warnings


@pytest.mark.parametrize("model", [GAMMA, processing("lognormal", mean=10, sd=8)])
def test_where_cost_is_flat_the_dates_are_the_earliest_within_a_ten_thousandth(model):
    costs = Costs(1, 5, acceptable=1e6, linear=0.5)
    plan, exact = solve(batch(model, costs, 12)), TwoJobs(model, costs)
    alone = exact.timing_cost((exact.lead, 1e6)) / 2

    def extra(gap):  # what following a job this closely adds to the next one's cost
        return exact.timing_cost((exact.lead, exact.lead + gap)) / alone - 2

    gaps = np.diff(plan.due)
    assert sum(map(extra, gaps)) / 12 < 1e-4 < sum(map(extra, 0.85 * gaps)) / 12


def test_constant_times_are_quoted_exactly():
    plan = solve(batch(processing("constant", value=600), Costs(1, 5, 900, 0.5), 4))
    assert plan.due == (600, 1200, 1800, 2400)
    assert plan.lead == pytest.approx([600] * 4, rel=1e-9)
    assert (plan.on_time, timing(plan)) == ((1, 1, 1, 1), 0)
