from dataclasses import replace

import numpy as np
import pytest

from solver import Costs, Processing, SolverError
from solver.backtest import WARM_UP, backtest, quote, simulate
from solver.fitting import fit
from solver.simulate.batches import draw, play
from solver.simulate.rivals import policy

SHAFT = Processing.from_dict({"distribution": "gamma", "mean": 10, "sd": 3})
COSTS = Costs(1, 5, acceptable=40, linear=0.5)


def test_simulated_batches_bear_out_the_plan_and_rank_the_rules():
    trial = simulate(SHAFT, COSTS, jobs=10, runs=20_000)
    optimal = trial.results["optimal"]
    assert optimal.cost == pytest.approx(trial.promised_cost, abs=1.5 * optimal.cost_margin)
    assert optimal.on_time == pytest.approx(trial.promised_on_time, abs=0.005)
    ranking = sorted(trial.results, key=lambda rule: trial.results[rule].cost)
    assert ranking == ["optimal", "spacing", "quantile", "mean"]
    assert trial.results["quantile"].idle == 0 < optimal.idle


def test_for_one_job_the_tuned_rivals_are_as_good_as_the_optimum():
    results = simulate(SHAFT, COSTS, jobs=1).results
    assert results["quantile"].saving == pytest.approx(0, abs=0.002)
    assert results["spacing"].saving == pytest.approx(0, abs=0.002)


def test_a_constant_time_costs_nothing_under_any_rule():
    constant = Processing.from_dict({"distribution": "constant", "value": 0.1})
    for result in simulate(constant, Costs(1, 5), jobs=7, runs=10).results.values():
        assert (result.cost, result.on_time, result.saving) == pytest.approx((0, 1, 0), abs=1e-6)
        assert result.mean_quote == pytest.approx(0.4)


def small_sample_trial(jobs, allowance=True):
    """The on-time rate promised from a fit to 20 samples, and that achieved."""
    rng, trials = np.random.default_rng(0), 24
    # Where long quotes cost something, jobs queue and the error in the mean piles up.
    costs = Costs(1, 9, linear=0.5)
    # Take samples evenly from the luckiest to the unluckiest, so that few trials are enough.
    pool = SHAFT.sample(rng, (101 * trials, 20))
    luck = pool.mean(axis=1) + pool.std(axis=1) / 2
    rates = []
    for samples in pool[luck.argsort()[50::101]]:
        model = fit(samples).processing
        plan = quote(model if allowance else replace(model, mean_error=0), costs, jobs)
        achieved = play(policy(plan), costs, draw(SHAFT, rng, 1000, jobs))[1]
        rates.append((np.mean(plan.on_time), achieved.mean()))
    promised, achieved = np.mean(rates, axis=0).tolist()
    return promised, achieved


@pytest.mark.parametrize("jobs", [10, 40])
def test_promises_made_from_twenty_samples_come_true_within_three_points(jobs):
    promised, achieved = small_sample_trial(jobs)
    assert achieved == pytest.approx(promised, abs=0.03)


def test_taking_twenty_samples_for_the_truth_over_promises():
    promised, achieved = small_sample_trial(40, allowance=False)
    assert promised - achieved > 0.05


def test_a_backtest_quotes_each_batch_without_seeing_it():
    history = SHAFT.sample(np.random.default_rng(0), WARM_UP + 10)
    slower = np.concatenate([history[:-5], 10 * history[-5:]])
    usual, surprised = (backtest(rows, COSTS, jobs=5) for rows in (history, slower))
    assert surprised.promised_cost == usual.promised_cost
    assert surprised.results["optimal"].cost > 10 * usual.results["optimal"].cost


def test_a_backtest_keeps_its_promises_while_the_machine_slows_down():
    history = SHAFT.sample(np.random.default_rng(0), 1000) * np.linspace(1, 3, 1000)
    trial = backtest(history, Costs(1, 5), jobs=5, most_batches=40)
    assert trial.batches == 40
    assert trial.results["optimal"].on_time == pytest.approx(trial.promised_on_time, abs=0.06)


def test_a_history_too_short_to_test_is_refused():
    with pytest.raises(SolverError, match="history: 39 samples are too few"):
        backtest([10.0] * 39, COSTS, jobs=10)
