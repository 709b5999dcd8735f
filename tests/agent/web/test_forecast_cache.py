import threading

import pytest

from agent.runtime.forecasts import ForecastCache


class Gate:
    """A pool that counts its forecasts, and makes them only while it is open."""

    def __init__(self, pool):
        self.pool, self.open, self.made = pool, threading.Event(), 0
        self.open.set()

    def submit(self, *work):
        assert self.open.wait(30)
        self.made += 1
        return self.pool.submit(*work)


def test_a_page_gets_the_last_forecast_while_the_next_is_made(new_shop):
    shop = new_shop(machines={"mill": {}})
    quote = shop.quote(3)
    shop.ask("mill", "batch", batch_id="M", product="shaft", jobs=1)
    cache = ForecastCache(shop.database, pool := Gate(shop.pool), shop.clock)

    def lathe(patience):
        view = cache.of(["lathe", "mill"], shop.settings, patience)["lathe"]
        return view, view.of(view.machine.queue["B-3"]).chance

    view, chance = lathe(30)
    assert view.fresh
    assert chance == pytest.approx(quote.jobs[2].on_time_probability, abs=0.01)
    assert (lathe(30)[1], pool.made) == (chance, 2)

    pool.open.clear()
    shop.send("down", until=shop.now + 3600)
    view, old = lathe(0)
    assert (view.machine.is_down, view.fresh, old) == (True, False, chance)
    pool.open.set()
    assert lathe(30)[1] < 0.01
    made, pool.made = pool.made, 0
    assert cache.of(["mill"], shop.settings, 30)["mill"].fresh
    assert made > 2
    assert pool.made == 0  # the mill's still holds


def test_a_forecast_is_made_anew_as_time_passes(shop):
    shop.quote(1)
    shop.send("started", job_id="B-1")
    cache = ForecastCache(shop.database, shop.pool, shop.clock)
    before = cache.of(["lathe"], shop.settings, 30)["lathe"].forecasts["B-1"]
    shop.now += 720
    after = cache.of(["lathe"], shop.settings, 30)["lathe"].forecasts["B-1"]
    assert after.chance < before.chance - 0.3
