"""A new machine's quotes allow for delays that it has not shown yet, and say so."""

from itertools import chain, repeat

import pytest

from agent.simulation.machine import Floor, SimulatedMachine
from solver.estimate.allowance import ALLOWANCE
from tests.support.job_shop import COSTS
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, fixed, route

SHAFT = COSTS | {"processing": {"distribution": "constant", "value": "10min"}}
WIDE = {"distribution": "lognormal", "mean": "10min", "sd": "15min"}


def floor(minutes=10, **delays):
    return Floor(lambda _: minutes * MINUTE, **delays)


def handled():
    return floor(handling=lambda _: 2 * MINUTE)


def stopped_once():
    gaps = chain([55 * MINUTE], repeat(1000 * HOUR))
    return floor(between_stops=gaps.__next__, stop=lambda: HOUR)


def one_long_run():
    minutes = chain([10, 10, 70], repeat(10))
    return Floor(lambda _: next(minutes) * MINUTE)


def scrapped_once():
    scraps = chain([True], repeat(False))
    return floor(scraps=lambda _: next(scraps))


def new_shop(folder, truth, machine=None, product=None):
    products = {"shaft": SHAFT | (product or {})}
    shop = Scenario(folder, {"lathe": machine or {}}, products, learning=True)
    SimulatedMachine(shop, "lathe", truth)
    return shop


def make(shop, count):
    jobs = [f"{shop.now:.0f}-{number}" for number in range(count)]
    shop.ask("lathe", "batch", batch_id=jobs[0], product="shaft", jobs=jobs)
    shop.wait(until=lambda: not shop.machines["lathe"].queue)
    shop.settle()


def test_the_first_quote_is_exact_and_the_next_allows_for_more_than_was_seen(tmp_path):
    with new_shop(tmp_path, handled()) as shop:
        assert shop.order("first", "shaft").due_in_s == pytest.approx(10 * MINUTE)
        assert shop.quotes[-1].warnings == []
        shop.wait(HOUR)
        assert shop.machines["lathe"].floor.allowance == 0.05
        assert shop.order("second", "shaft").due_in_s > 1.04 * 12 * MINUTE
        [warning] = shop.quotes[-1].warnings
        assert "allow 5% more time on lathe" in warning
        assert "have 5% added, for delays not learned yet" in shop.explained("second")


@pytest.mark.parametrize("truth", [stopped_once, one_long_run, scrapped_once])
def test_a_stop_or_scrap_that_the_settings_lack_brings_far_more(tmp_path, truth):
    with new_shop(tmp_path, truth()) as shop:
        make(shop, 8)
        assert shop.machines["lathe"].floor.allowance == pytest.approx(0.36, abs=0.03)


@pytest.mark.parametrize(
    ("truth", "machine", "product"),
    [
        (floor, {}, {}),
        (lambda: floor(minutes=30), {}, {}),
        (handled, {"handling": "1min"}, {}),
        (handled, {"stops": {"every": "9h", "lasting": "1h"}}, {}),
        (handled, {"allowance": 0}, {}),
        (handled, {"learn": False}, {}),
        (handled, {}, {"learn": False}),
        (scrapped_once, {}, {"scrap": 0.1}),
        (one_long_run, {}, {"processing": WIDE}),
    ],
)
def test_a_floor_that_is_clean_or_described_has_none(tmp_path, truth, machine, product):
    with new_shop(tmp_path, truth(), machine, product) as shop:
        make(shop, 8)
        shop.order("next", "shaft")
        assert (shop.machines["lathe"].floor.allowance, shop.quotes[-1].warnings) == (None, [])


def test_a_stated_one_is_in_the_first_quote_and_fades_as_the_machine_runs(tmp_path):
    long = {"processing": {"distribution": "constant", "value": "10h"}}
    with new_shop(tmp_path, floor(minutes=600), {"allowance": 0.4}, long) as shop:
        assert shop.order("first", "shaft").due_in_s == pytest.approx(14 * HOUR)
        make(shop, 3)
        assert shop.machines["lathe"].floor.allowance == 0.1
        make(shop, 4)
        assert shop.order("last", "shaft").due_in_s == pytest.approx(10 * HOUR)
        assert shop.quotes[-1].warnings == []


def test_short_jobs_end_it_by_their_number():
    shares = [ALLOWANCE.after(jobs, jobs, 0, jobs, None) for jobs in (1, 100, 200, 500)]
    assert shares == [0.4, 0.1, 0, 0]


def test_editing_it_keeps_what_was_learned(tmp_path):
    with new_shop(tmp_path, handled()) as shop:
        make(shop, 3)
        shop.restart({"lathe": {"allowance": 0}}, {"shaft": SHAFT})
        learned = shop.machines["lathe"].floor
        assert (learned.allowance, learned.handling.mean) == (None, pytest.approx(2 * MINUTE))


def test_a_route_has_it_at_each_step_and_one_warning(tmp_path):
    machines = {"saw": {"allowance": 0.5}, "mill": {"allowance": 0.25}, "bench": {}}
    gear = route(fixed("cut", "saw"), fixed("mill", "mill"), fixed("deburr", "bench"))
    with Scenario(tmp_path, machines, {"gear": gear}) as shop:
        assert shop.order("J", "gear").due_in_s == pytest.approx(3.75 * HOUR, rel=0.01)
        [warning] = shop.quotes[-1].warnings
        assert "up to 50% more time on saw, mill," in warning
