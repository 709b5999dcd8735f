import numpy as np
import pytest

from solver import Costs, Processing
from solver.simulate.batches import Result, Rule, draw, play


def test_a_batch_small_enough_to_follow_by_hand():
    # Job 1 runs 0-8, two early. Job 2 waits until 11 and ends at 23, three late.
    # Job 3 was released at 20, follows at once and ends at 30, just on time.
    rule = Rule(due=np.array([10.0, 20, 30]), release=np.array([-5.0, 11, 20]))
    costs = Costs(1, 5, acceptable=20, linear=0.5, quadratic=0.1, curve=lambda x: x**3 / 100)
    cost, on_time, mean_quote, idle = play(rule, costs, np.array([[8.0, 12, 7]]))[:, 0]
    assert cost == pytest.approx(2 * 1 + 3 * 5 + (5 + 10 + 10))
    assert (on_time, mean_quote, idle) == pytest.approx((2 / 3, 20, 3))


def test_a_constant_job_is_not_late_by_rounding():
    rule = Rule(due=0.1 * np.arange(1, 101), release=np.zeros(100))
    assert play(rule, Costs(1, 5), np.full((1, 100), 0.1))[1, 0] == 1


def test_the_error_in_the_mean_is_shared_by_a_batch():
    processing = Processing.from_dict({"distribution": "constant", "value": 10, "mean_error": 0.2})
    durations = draw(processing, np.random.default_rng(0), runs=20_000, jobs=3)
    assert np.ptp(durations, axis=1).max() == 0
    assert (durations.mean(), durations.std()) == pytest.approx((10, 2), rel=0.02)


def test_the_margins_cover_the_truth_nineteen_times_in_twenty():
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(1000):
        optimal = rng.gamma(9, 1, (4, 50))
        result = Result.of(optimal + rng.gamma(9, 1 / 3, (4, 50)), optimal)
        misses = abs(result.cost - 12), abs(result.saving - 0.25)
        covered.append(np.less(misses, (result.cost_margin, result.saving_margin)))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.02)
