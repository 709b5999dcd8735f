import math

import numpy as np
import pytest

from solver import Costs, Job, Processing
from solver.estimate.capacity import Load, capacity_price, measure_load


def job(sd=3, **costs):
    processing = Processing.from_dict({"distribution": "gamma", "mean": 10, "sd": sd})
    return Job(processing, Costs(1, 5, **{"linear": 0.1, **costs}))


def test_load_is_the_work_that_arrives_over_the_time_it_takes_to():
    ages = np.random.default_rng(0).exponential(80 / 0.6, 600).cumsum()[::-1]
    load = measure_load(None, ages, np.full(600, 80.0))
    assert load.share == pytest.approx(0.6, abs=3 * load.error)
    assert (load.error, load.batch) == pytest.approx((0.6 / 400**0.5, 80), rel=0.2)


def test_an_opening_backlog_is_no_load():
    ages, work = np.linspace(1, 0, 200), np.full(200, 10.0)
    assert measure_load(None, ages, work) is None
    assert measure_load(0.7, ages, work) == Load(0.7)
    assert measure_load(None, [], []) is None


def test_the_second_batch_gives_a_rough_load():
    soon, late = (measure_load(None, [gap, 0], [80.0, 80.0]) for gap in (50, 8000))
    assert late.share < 0.01
    assert 0.5 < soon.share <= soon.error
    assert not soon.is_full


def test_a_configured_load_gives_way_to_arrivals():
    def after(batches):
        return measure_load(0.9, np.arange(batches)[::-1] * 100.0, np.full(batches, 30.0)).share

    assert 0.9 > after(4) > after(40) > after(400) == pytest.approx(0.3)


def test_a_rush_of_orders_shows_before_the_quiet_time_is_forgotten():
    gaps = np.append(np.full(40, 10 / 1.5), np.full(360, 10 / 0.5))
    assert measure_load(None, gaps.cumsum()[::-1], np.full(400, 10.0)).is_full


def test_for_steady_jobs_the_price_is_the_quote_cost_of_the_orders_delayed():
    price = capacity_price(Load(0.6), 200, [job(sd=0)] * 8)
    assert price == pytest.approx(0.1 * (0.6 / 10) * 200 / (1 - 0.6))


def test_a_less_certain_queue_costs_more_and_a_patient_customer_less():
    def price(**terms):
        return capacity_price(Load(0.6), 200, [job(**terms)] * 8)

    assert price(sd=12) > price() > price(acceptable=5000) > 0


def test_waiting_costs_more_on_a_machine_that_stops_while_it_waits():
    safe, risky = (capacity_price(Load(0.3, waiting_risk=v), 80, [job(12)] * 8) for v in (0, 14))
    assert risky > safe + 1


def test_no_price_without_a_load_or_a_quote_cost_and_no_waiting_when_full():
    assert capacity_price(None, 200, [job()]) == 0
    assert capacity_price(Load(0.8), 200, [job(linear=0)]) == 0
    assert capacity_price(Load(0.96), 200, [job(linear=0)]) == math.inf
