"""A machine's `next` gives a new job the chance that its quote gave."""

import random
from itertools import chain, repeat

import pytest

from agent.messages.outgoing import Next
from agent.simulation.machine import Floor, SimulatedMachine
from tests.scenarios.test_random_shops import CALENDARS, random_shop, random_terms, with_limits
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, timed

SIMULATION_ERROR = 0.025


def stated(shop, job_id):
    """The chance in each `next` that has named the job."""
    named = (it for _, it in shop.published if isinstance(it, Next) and it.job_id == job_id)
    return [it.on_time_probability for it in named]


@pytest.mark.parametrize("kind", ["rough", "limited", "busy", "unsure"])
@pytest.mark.parametrize("seed", range(2))
def test_in_any_shop(tmp_path, seed, kind):
    dice = random.Random(f"{kind} {seed}")
    machines, products, people = *random_shop(dice, spread=0.3), {}
    if kind == "limited":
        machines, products, people = with_limits(dice, machines, products)
    routed = list(products)
    products["sawn"] = timed(30, machines=["saw"])
    products["turned"] = timed(30, machines=["lathe-1", "lathe-2"])
    floors = {
        "rough": {"handling": "3min", "stops": {"every": "9h", "lasting": "1h"}},
        "busy": {"load": 0.7},
    }
    machines = {name: entry | floors.get(kind, {}) for name, entry in machines.items()}
    for name in ("sawn", "turned") if kind == "unsure" else ():
        products[name]["processing"]["mean_error"] = 0.3

    compared = 0
    with Scenario(tmp_path, machines, products, calendars=CALENDARS, people=people) as shop:
        for number, product in enumerate(dice.sample(["sawn", "turned", dice.choice(routed)], 3)):
            terms = random_terms(dice, shop.now) | {"quantity": dice.choice([1, 1, 5])}
            job = shop.order(f"J{number}", product, **terms)
            for chance in stated(shop, job.job_id):
                assert chance == pytest.approx(job.on_time_probability, abs=SIMULATION_ERROR)
                compared += 1
    assert compared


def test_a_far_date_allows_for_orders_to_come_until_the_job_has_the_machine(tmp_path):
    lathes = {"lathe-1": {"load": 0.7}, "lathe-2": {"load": 0.7}}
    with Scenario(tmp_path, lathes, {"shaft": timed(30, machines=list(lathes))}) as shop:
        job = shop.order("J", "shaft", wanted_at=shop.now + 30 * HOUR)
        assert stated(shop, "J") == [job.on_time_probability]
        shop.await_signal(job.machine, "J", within=30 * HOUR)
        assert stated(shop, "J")[-1] > job.on_time_probability


def test_a_stop_past_the_date_shows_at_once(tmp_path):
    with Scenario(tmp_path, ["lathe"], {"shaft": timed(30)}) as shop:
        shop.order("J", "shaft", wanted_at=shop.now + 30 * HOUR)
        before = len(stated(shop, "J"))
        shop.send("lathe", "down", until=shop.now + 31 * HOUR)
        assert stated(shop, "J")[before] == 0


def test_on_a_machine_that_stops_unreported_while_it_is_idle(tmp_path):
    machines = {"lathe": {"stops": {"every": "9h", "lasting": "1h"}}}
    shaft = timed(10, acceptable=0, quote_cost={"linear": 1})
    with Scenario(tmp_path, machines, {"shaft": shaft}, learning=True) as shop:
        dice, gaps = random.Random(0), chain([5.5 * HOUR], repeat(5 * HOUR))
        floor = Floor(
            lambda _: dice.uniform(6, 14) * MINUTE,
            between_stops=gaps.__next__,
            stop=lambda: HOUR,
            reports_stops=False,
        )
        SimulatedMachine(shop, "lathe", floor)
        for batch in range(24):
            jobs = [f"{batch}-{number}" for number in range(4)]
            shop.ask("lathe", "batch", batch_id=str(batch), product="shaft", jobs=jobs)
            shop.wait(2 * HOUR)
        assert shop.machines["lathe"].floor.cold_start
        job = shop.order("J", "shaft")
        assert stated(shop, "J")[0] == pytest.approx(job.on_time_probability, abs=SIMULATION_ERROR)
