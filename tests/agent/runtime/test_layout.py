"""Jobs laid out in time."""

from itertools import pairwise

from agent.runtime.forecasts import ForecastCache
from agent.runtime.layout import lay_out
from tests.support.job_shop import JobShop

HOURS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-12:00"]}}}
MACHINES = {name: {"calendar": "days"} for name in ("lathe", "grinder")}


def test_steps_keep_their_routes_and_working_hours_and_never_share_a_machine(tmp_path):
    with JobShop(tmp_path, calendars=HOURS, machines=MACHINES) as shop:
        for number, product in enumerate(["spindle", "pinion", "gear", "spindle"]):
            shop.order(f"J{number}", product, quantity=9)
        cache = (
            ForecastCache(shop.database, shop.pool, shop.clock)
            .of(shop.machines, shop.settings, 60)
            .values()
        )
        placed = lay_out(cache, shop.settings, shop.now)
    every = [it for own in placed.values() for it in own]
    routes = [[it for it in every if it.job.name == f"J{number}"] for number in range(4)]
    assert list(map(len, routes)) == [4, 3, 3, 4]
    for route in routes:
        route.sort(key=lambda it: it.job.step_no)
    in_house = [[it for it in own if not it.job.outside] for own in placed.values()]
    for line in (*routes, *in_house):
        assert all(a.start < a.end <= b.start for a, b in pairwise(line))
    assert all(shop.settings.calendar_of(it.machine).is_open(it.start) for it in every)
