import numpy as np
import pytest

from solver import Processing
from solver.estimate.idling import (
    cold_delay,
    hidden_risk,
    learn_cold_start,
    once_warm,
    reported_risk,
)
from solver.estimate.whole import Stops

STOPS = Stops(1 / 540, Processing.from_dict({"distribution": "exponential", "mean": 60}))
BY_THE_CLOCK = 2 * 60**2 / 540


def test_reported_stops_are_taken_to_come_while_idle_until_they_do_not():
    assert reported_risk(STOPS, 0, 0) == pytest.approx(BY_THE_CLOCK, rel=0.25)
    assert reported_risk(STOPS, 30, 30 * 540) == reported_risk(STOPS, 0, 0)
    assert reported_risk(STOPS, 0, 30 * 540) < BY_THE_CLOCK / 30


@pytest.mark.parametrize("while_idle", [True, False])
def test_unreported_stops_show_in_the_runs_after_a_pause(while_idle):
    rng, jobs = np.random.default_rng(0), 6000
    idle = rng.exponential(200, jobs) * (rng.random(jobs) < 0.3)
    cutting = rng.gamma(100 / 9, 0.9, jobs)
    struck = (cutting - while_idle * 60 * np.expm1(-idle / 60)) / 540
    took = cutting + rng.gamma(rng.poisson(struck), 60)
    risk = hidden_risk(idle, np.full(jobs, 11.0), took) / BY_THE_CLOCK
    assert 0.5 < risk < 1.2 if while_idle else risk < 0.15


def test_a_machine_with_no_long_runs_risks_nothing():
    assert hidden_risk(np.ones(50), np.full(50, 10.0), np.linspace(8, 12, 50)) == 0


@pytest.mark.parametrize("chance", [0.2, 0])
def test_a_delay_at_a_cold_start_is_moved_from_every_job_to_the_first(chance):
    rng, jobs = np.random.default_rng(0), 4000
    first = np.arange(jobs) % 8 == 0
    warm = rng.gamma(100 / 9, 0.9, jobs) + rng.gamma(rng.poisson(0.03, jobs), 60)
    took = warm + first * (rng.random(jobs) < chance) * rng.exponential(60, jobs)
    cold = learn_cold_start(first, np.full(jobs, 10.0), took)
    if not chance:
        assert cold is None
        return
    assert cold_delay(cold).mean == pytest.approx(chance * 60, rel=0.2)
    learned = Processing.from_dict({"distribution": "empirical", "values": took})
    assert learned.mean - warm.mean() > 1.2
    assert once_warm(learned, cold, 10).mean == pytest.approx(warm.mean(), abs=0.6)
