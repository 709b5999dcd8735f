"""Processing times, refusals, warnings and progress."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from solver import MAX_JOBS, Costs, Job, Problem, Processing, SolverError, forecast, solve
from solver.optimise import dates
from tests.support.oracles import batch, law, processing

GAMMA = processing("gamma", mean=10, sd=3)
COSTS = Costs(1, 5, linear=0.5)
CONTINUOUS = [
    GAMMA,
    processing("lognormal", mean=10, sd=8),
    processing("weibull", mean=10, sd=4),
    processing("normal", mean=10, sd=8),
    processing("exponential", mean=10),
    processing("uniform", min=0, max=15),
    processing("triangular", min=2, mode=5, max=20),
    processing("triangular", min=2, mode=20, max=20),
]
LISTED = processing("empirical", values=[15, 8, 10, 8, 99], weights=[2, 1, 5, 2, 0], mean_error=0.1)


@pytest.mark.parametrize("model", CONTINUOUS, ids=lambda model: model.distribution)
def test_each_family_agrees_with_scipy(model):
    exact = law(model)
    assert (model.mean, model.sd) == pytest.approx((exact.mean(), exact.std()))
    for level in (0.01, 0.5, 0.99):
        time = model.quantile(level)
        assert (time, model.cdf(time)) == pytest.approx((exact.ppf(level), level))
        excess = exact.expect(lambda x, time=time: x - time, lb=time)
        assert model.shape.excess(time) == pytest.approx(excess, rel=1e-5)
    assert model.cdf(-1) == pytest.approx(0)
    assert model.sample(np.random.default_rng(0), 50_000).mean() == pytest.approx(model.mean, 0.02)


def test_listed_values_are_merged_and_weighted():
    assert LISTED.mean == pytest.approx(10.4)
    assert [LISTED.cdf(time) for time in (7, 8, 10, 15)] == pytest.approx([0, 0.3, 0.8, 1])
    assert [LISTED.quantile(level) for level in (0, 0.3, 0.31, 1)] == [8, 8, 10, 15]


@pytest.mark.parametrize("model", [*CONTINUOUS, LISTED, processing("constant", value=3)])
def test_a_processing_time_survives_storage(model):
    stored = Processing.from_dict(json.loads(json.dumps(model.to_dict())))
    assert {stored, pickle.loads(pickle.dumps(model))} == {model}


def test_no_scatter_means_a_constant():
    steady = processing("gamma", mean=10, sd=0), processing("uniform", min=10, max=10)
    assert [solve(batch(model, COSTS, 2)).due for model in steady] == [(10, 20)] * 2


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: processing("gama", mean=1, sd=1), "distribution: 'gama' is unknown; use"),
        (lambda: processing("gamma", mean=1), "sd: missing"),
        (lambda: processing("gamma", mean=1, sd=1, min=0), "min: not a setting of gamma"),
        (lambda: processing("gamma", mean=0, sd=1), "mean: 0 is too small"),
        (lambda: processing("gamma", mean="1h", sd=1), "mean: '1h' is not a number"),
        (lambda: processing("gamma", mean=float("nan"), sd=1), "mean: nan is not a number"),
        (lambda: processing("gamma", mean=10**400, sd=1), "mean: 1000.* is too large"),
        (lambda: processing("gamma", mean=1, sd=-1), "sd: -1 is negative"),
        (lambda: processing("gamma", mean=1, sd=60), "sd: 60 .* check the units"),
        (lambda: processing("gamma", mean=1, sd=1, mean_error=5), "mean_error: 5 is above 1"),
        (lambda: processing("uniform", min=2, max=1), "max: 1 is below min"),
        (lambda: processing("triangular", min=1, mode=3, max=2), "mode: 3 is out of range"),
        (lambda: processing("empirical", values=[]), "values: the list is empty"),
        (lambda: processing("empirical", values=[0, 0]), "values: every time is zero"),
        (lambda: processing("empirical", values=[1], weights=[1, 2]), "weights: 2 for 1 values"),
        (lambda: processing("empirical", values=[1], weights=[0]), "weights: all are zero"),
        (lambda: Costs(0, 5), "holding: 0 makes finishing early free"),
        (lambda: Costs(1, 0), "tardiness: 0 makes finishing late free"),
        (lambda: Costs(1, None), "tardiness: None .* or min_on_time"),
        (lambda: Costs(1, float("inf")), "tardiness: inf is too large"),
        (lambda: Costs(1, 1e9), "tardiness: it is 1e.09 times the holding cost"),
        (lambda: Costs(1, 5, linear=-1), "linear: -1 is negative"),
        (lambda: Costs(1, 5, min_on_time=1), "min_on_time: 1 cannot be promised"),
        (lambda: solve(batch(GAMMA, Costs(1, 5, curve=np.sqrt), 2)), "curve: .* convex"),
        (lambda: batch(GAMMA, COSTS, 0), "jobs: 0 in the queue"),
        (lambda: batch(GAMMA, COSTS, MAX_JOBS + 1), "jobs: 5,001 in the queue"),
        (lambda: batch(GAMMA, COSTS, 1, elapsed=3), "elapsed: the running job has no due date"),
        (lambda: Problem((Job(GAMMA, COSTS), Job(GAMMA, COSTS, 5)), 3), "elapsed: the running"),
        (lambda: batch(GAMMA, COSTS, 2, stretch_end=2), "stretch_end: 2 .* give -1 to 1"),
        (lambda: Job(GAMMA, COSTS, wanted="Friday"), "wanted: 'Friday' is not a number"),
        (lambda: Job(GAMMA, COSTS, shares=[]), "shares: .. cannot be a key"),
        (lambda: forecast(batch(GAMMA, COSTS, 1), [1]), "jobs: one has no due date"),
        (lambda: forecast(batch(GAMMA, COSTS, 0, [5, 9]), [1]), "lead: 1 for 2 jobs"),
    ],
)
def test_impossible_input_is_refused_with_the_reason(attempt, message):
    with pytest.raises(SolverError, match=message):
        attempt()


def test_knowingly_late_quotes_get_one_warning():
    plan = solve(batch(GAMMA, Costs(1, 5, acceptable=25, linear=6), 6))
    assert plan.due[2:] == pytest.approx([25] * 4)
    (warning,) = plan.warnings
    assert warning.startswith("4 new jobs will knowingly be late")


def test_a_search_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(dates, "MAX_PASSES", 1)
    (warning,) = solve(batch(GAMMA, COSTS, 30)).warnings
    assert "did not fully settle" in warning


def test_progress_only_rises_and_ends_at_one():
    keen = Job(processing("gamma", mean=4, sd=1), Costs(1, 5, linear=0.5, min_on_time=0.9))
    seen = []
    solve(Problem((Job(GAMMA, COSTS), keen) * 3, reorder=True), seen.append)
    assert len(seen) > 5
    assert seen == sorted(seen)
    assert (seen[0] >= 0, seen[-1]) == (True, 1)


def test_importing_the_solver_leaves_the_slow_parts_of_scipy_alone():
    check = "import solver, sys; print({'scipy.stats', 'scipy.optimize'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"
