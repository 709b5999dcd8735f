import numpy as np
import pytest
from scipy import stats
from scipy.optimize import differential_evolution

from solver import Costs
from solver.simulate.batches import Rule, completions, play
from solver.simulate.rivals import best_quantiles, best_spacing


def batches(count, jobs):
    return np.random.default_rng(0).gamma(4, 2.5, (count, jobs))


def test_each_quantile_date_is_the_newsvendors():
    rule = best_quantiles(Costs(1, 5, acceptable=25, linear=2), batches(100_000, 4))
    free, priced = (stats.gamma.ppf(q, 4 * np.arange(1, 5), scale=2.5) for q in (5 / 6, 3 / 6))
    assert rule.due == pytest.approx([free[0], 25, priced[2], priced[3]], rel=0.005)


@pytest.mark.parametrize(
    "costs", [Costs(1, 5, 500, 1), Costs(1, 5, 0, 3), Costs(1, 50, 60, 0.5), Costs(1, 0.5, 90, 0.2)]
)
def test_a_global_search_finds_no_better_spacing(costs):
    durations = batches(300, 10)

    def cost(rule):
        return play(rule, costs, durations)[0].mean()

    def spaced(point):
        due = point[0] + point[1] * np.arange(10)
        return cost(Rule(due, due - point[2]))

    searched = differential_evolution(spaced, [(0, 60), (0, 40), (0, 100)], seed=0, tol=1e-4)
    assert cost(best_spacing(costs, durations)) <= 1.002 * searched.fun


@pytest.mark.parametrize("tune", [best_quantiles, best_spacing])
def test_a_tuned_rival_keeps_to_min_on_time_and_no_more(tune):
    durations = batches(2000, 6)
    rule = tune(Costs(1, None, linear=1, min_on_time=0.95), durations)
    on_time = (completions(rule.release, durations) <= rule.due + 1e-9).mean(axis=0)
    assert on_time.min() == pytest.approx(0.95, abs=0.002)
