import pytest

from agent.runtime.reloading import Reloaded, needs_new_connections
from tests.support.lathe import HOUR, SHAFT, lathe_settings

DAYS = {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}


def test_each_edit_is_named_by_its_key():
    old = lathe_settings(machines={"saw": {}}, products={"gear": SHAFT})
    new = lathe_settings(calendar=DAYS, machines={"mill": {}}, holding_cost=2)
    assert Reloaded.between(old, new).lines() == [
        "added: machines.mill, calendars.hours",
        "changed: machines.lathe.calendar, products.shaft.holding_cost",
        "removed: machines.saw, products.gear",
    ]
    assert Reloaded.between(old, old).lines() == ["nothing has changed"]


@pytest.mark.parametrize(
    ("edit", "needed"),
    [
        ({"products": {"flange": SHAFT}, "calendar": DAYS}, False),
        ({"machines": {"mill": {}}}, True),
        ({"machine": {"signals": [{"topic": "count", "counter": {}}]}}, True),
    ],
)
def test_only_other_machines_or_signals_take_new_connections(edit, needed):
    assert needs_new_connections(lathe_settings(), lathe_settings(**edit)) == needed


def test_a_quote_that_was_under_way_is_made_by_the_new_settings(shop):
    shop.pool.takes = lambda: 10
    shop.post("lathe", "batch", batch_id="B", product="shaft", jobs=1)
    shop.wait(1)
    shop.cells["main"].follow(
        lathe_settings(processing={"distribution": "constant", "value": "1h"})
    )
    shop.wait(30)
    assert shop.job("B-1").due_at - shop.job("B-1").quoted_at == pytest.approx(HOUR, rel=0.01)


def test_a_route_that_is_added_or_edited_is_named():
    def routed(**keys):
        step = {"step": "turn", "machines": "lathe", "processing": SHAFT["processing"]} | keys
        terms = {key: value for key, value in SHAFT.items() if key != "processing"}
        return lathe_settings(products={"gear": terms | {"route": [step]}})

    plain = lathe_settings(products={"gear": SHAFT})
    assert Reloaded.between(routed(), routed()).changed == []
    assert Reloaded.between(routed(), routed(scrap=0.1)).changed == ["products.gear.route"]
    assert len(Reloaded.between(plain, routed()).changed) == 2
