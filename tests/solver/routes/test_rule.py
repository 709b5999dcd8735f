"""A forecast is true of the rule that runs."""

import random
from dataclasses import replace

import pytest

from benchmarks import event_shop, event_shop_rules
from solver import routes
from tests.support.lines import job, plant, step
from tests.support.oracles import processing


@pytest.fixture
def steady(monkeypatch):
    monkeypatch.setattr(event_shop, "SPREAD", 1e-7)
    monkeypatch.setattr(event_shop, "STOP_EVERY", 1e30)
    monkeypatch.setattr(event_shop_rules, "STOPS", None)
    event_shop_rules.time_of.cache_clear()
    yield
    event_shop_rules.time_of.cache_clear()


@pytest.mark.usefixtures("steady")
@pytest.mark.parametrize(("orders", "load"), [(40, 2), (150, 30)])
def test_every_step_runs_as_in_an_event_simulation(orders, load):
    """With calendars, set-ups, a supplier, running steps and plain jobs; and in long queues."""
    rng, seen = random.Random(orders), []

    def anyhow(floor):
        order = floor.open[-1]
        order.machines = [rng.choice(each.machines) for each in order.route]
        order.starts = [floor.now + rng.uniform(0, 60) for _ in order.route]
        order.route = [it._replace(mean=it.mean * rng.uniform(0.9, 1.1)) for it in order.route]
        order.due, order.chance = floor.now + 100, 0.8
        if order.rank == orders - 1:
            floor.loads = dict.fromkeys(floor.loads, 0)
            plan = routes.forecast(event_shop_rules.problem_of(floor))
            seen.extend((floor.now, *pair) for pair in zip(floor.open, plan.jobs, strict=True))

    event_shop.Floor(event_shop.CROSSING, load, anyhow).play(orders, seed=3)
    assert len(seen) > orders / 3
    for now, order, foreseen in seen:
        ends = [now + each.mean_end for each in foreseen.steps]
        assert ends == pytest.approx(order.ended[-len(ends) :], abs=1e-3)


def ends_of(problem):
    return [each.steps[-1].mean_end for each in routes.forecast(problem).jobs]


def test_a_machine_does_not_wait_for_a_part_and_does_not_interrupt():
    first = job(step("a", 10, start=0), step("b", 5, start=0), due=15)
    second = job(step("c", 8, start=0), step("b", 4, start=0), due=15)
    assert ends_of(plant(first, second)) == [17, 12]


def test_a_stop_of_unknown_length_follows_the_known_one():
    down = routes.Station(free_at=5, down_for=processing("empirical", values=[0, 2, 10]))
    alone = job(step("a", 1, start=0), step("b", 1, start=0), due=9)
    (foreseen,) = routes.forecast(plant(alone, a=down)).jobs
    assert foreseen.on_time == pytest.approx(0.5, abs=0.01)
    assert foreseen.steps[-1].mean_end == pytest.approx(13, abs=0.05)


def test_beyond_the_horizon_work_goes_on_at_the_usual_share():
    days = routes.Station(routes.Hours([(8, 24)], horizon=24, share=0.25))
    assert ends_of(plant(job(step("a", 10, start=0), due=0), a=days)) == pytest.approx([32])


def test_an_error_in_the_mean_adds_up_over_the_steps_that_share_it():
    def spread(*keys):
        time = processing("constant", value=10, mean_error=0.1)
        steps = [routes.Step([routes.Option("a", time, shares=key)], start=0) for key in keys]
        quantiles = routes.forecast(plant(job(*steps, due=40))).jobs[0].quantiles
        return quantiles[18] - quantiles[0]

    assert spread(1, 1, 1, 1) == pytest.approx(2 * spread(1, 2, 3, 4), rel=0.05)


def test_a_later_order_may_be_on_the_machine():
    """Far ahead, it is half as often as the load says, and has half of its fixed time left."""
    busy = routes.Station(load=routes.Load(0.6), job_time=processing("constant", value=4))
    soon = job(step("b", 1, start=0), step("a", 1, start=0), due=9)
    far = job(step("b", 1, start=0), step("a", 1, start=5000), due=5001)
    foreseen = routes.forecast(plant(soon, far, b=busy, a=busy)).jobs
    assert foreseen[0].steps[0].mean_start == 0
    assert foreseen[1].on_time == pytest.approx(1 - 0.3, abs=0.05)
    assert foreseen[1].steps[1].mean_start == pytest.approx(5000 + 0.3 * 2, abs=0.15)


def test_a_move_shows_its_effect_on_the_same_luck():
    stuck = job(step("a", 10, 3, start=0), step("b", 10, 3, start=0), due=30)
    other = job(step("c", 10, 3, start=40), due=52)
    problem = plant(stuck, other, b=routes.Station(free_at=100))
    moved = problem.moved(0, 1, replace(stuck.steps[1].options[0], machine="a"))
    before, after = routes.forecast(problem).jobs, routes.forecast(moved).jobs
    assert before[0].on_time == 0
    assert after[0].on_time > 0.95
    assert after[1] == before[1]
