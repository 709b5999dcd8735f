"""Composed times, against jobs played one run and one stop at a time."""

import numpy as np
import pytest

from solver import Processing
from solver.estimate.whole import (
    Scrap,
    Stops,
    Work,
    stop_left,
    time_from_start,
    time_left,
    whole_time,
)

CUTTING = Processing.from_dict({"distribution": "gamma", "mean": 10, "sd": 3})
JOBS = 100_000


def exponential(mean, **more):
    return Processing.from_dict({"distribution": "exponential", "mean": mean, **more})


def work(every=540, lasting=60, scrap=0.03):
    return Work(CUTTING, exponential(2), Stops(1 / every, exponential(lasting)), Scrap(scrap))


def played(first_run, every=540, lasting=60, scrap=0.03):
    rng = np.random.default_rng(1)
    again = rng.geometric(1 - scrap, first_run.size) - 1
    running = first_run + rng.gamma(again * 100 / 9, 0.9) + rng.gamma(again, 2)
    return running + rng.gamma(rng.poisson(running / every), lasting)


def assert_describes(model, times, within=0.012):
    assert model.mean == pytest.approx(times.mean(), rel=0.015)
    for level in (0.5, 0.82, 0.95, 0.99):
        assert model.cdf(np.quantile(times, level)) == pytest.approx(level, abs=within)


@pytest.fixture
def draws():
    rng = np.random.default_rng(0)
    return rng.gamma(100 / 9, 0.9, JOBS), rng.exponential(2, JOBS)


def test_with_nothing_but_cutting_the_model_is_the_same_object():
    assert whole_time(Work(CUTTING)) is CUTTING
    assert whole_time(Work(CUTTING, stops=Stops(0, exponential(60)))) is CUTTING


@pytest.mark.parametrize("floor", [(540, 60, 0.03), (3, 1, 0.3), (0.05, 0.01, 0.6)])
def test_the_whole_time_is_that_of_played_jobs(floor, draws):
    model = whole_time(work(*floor))
    assert_describes(model, played(sum(draws), *floor), within=0.012 if floor[2] < 0.1 else 0.025)
    assert model.mean == pytest.approx(sum(work(*floor).parts), rel=1e-4)


def test_fixed_times_stay_fixed():
    cutting, handling = (
        Processing.from_dict({"distribution": "constant", "value": value}) for value in (600, 45)
    )
    model = whole_time(Work(cutting, handling))
    assert (model.mean, model.sd) == (645, 0)


def test_what_is_left_of_a_job_that_is_cutting(draws):
    cutting, _ = draws
    assert_describes(time_from_start(work()), played(cutting))
    assert_describes(time_left(work(), 9, started=True), played(cutting[cutting > 9] - 9), 0.02)
    assert time_left(work(), 1000, started=True) is None


def test_what_is_left_of_a_job_that_has_yet_to_start(draws):
    cutting, handling = draws
    left = (cutting + handling - 1)[handling > 1]
    assert_describes(time_left(work(), 1, started=False), played(left))


def test_a_stop_under_way_is_added_to_the_job():
    stopped = time_left(work(), 5, started=True, stop=exponential(30))
    assert stopped.mean - time_left(work(), 5, started=True).mean == pytest.approx(30, rel=1e-3)


def test_a_stop_that_has_outlasted_the_jams_is_a_breakdown():
    lasting = {"distribution": "empirical", "values": [5, 240], "weights": [9, 1]}
    stops = Stops(1 / 540, Processing.from_dict(lasting))
    assert stop_left(stops, 0).quantile(0.5) == pytest.approx(5)
    assert stop_left(stops, 10).quantile(0.5) == pytest.approx(230)
    assert stop_left(stops, 1000).mean == pytest.approx(1000, rel=1e-3)


def test_each_error_counts_by_the_share_of_the_time_that_it_is_about():
    unsure = Work(CUTTING, stops=Stops(1 / 240, exponential(60, mean_error=0.5)))
    assert whole_time(unsure).mean_error == pytest.approx(0.5 * 0.2)


def test_widening_stretches_every_time():
    wide = whole_time(Work(CUTTING, widening=0.2))
    assert (wide.mean, wide.sd) == pytest.approx((12, 3.6), rel=1e-3)
