"""Maintenance, overtime and absence are entered as they come, with no change to the settings."""

import pytest

from tests.support.job_shop import COSTS, MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, moment, route

DAYS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}}
MACHINES = {"lathe": {"calendar": "days"}, "mill": {"calendar": "days"}}
PRODUCTS = {
    "shaft": COSTS | {"processing": {"distribution": "constant", "value": "2h"}},
    "gear": route(fixed("turn", "lathe", minutes=120), fixed("mill", "mill")),
}
FRIDAY = MONDAY + 96 * HOUR


def hours(since, until, **more):
    return {"hours_id": "H", "from": since, "until": until, **more}


@pytest.mark.parametrize(("product", "to", "work"), [("shaft", "lathe", 2), ("gear", "_plant", 3)])
def test_maintenance_is_in_the_quote_and_on_the_floor(tmp_path, product, to, work):
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS) as shop:
        floor = Floor(shop)
        shop.send(to, "hours", **hours(MONDAY, MONDAY + 3 * HOUR, machines=["lathe"]))
        due = moment(shop.order("J", product, to).due_at)
        floor.finish_all()
    assert floor.start_of("J") == pytest.approx(MONDAY + 3 * HOUR, abs=1)
    assert floor.end_of("J") == pytest.approx(due, abs=1) == MONDAY + (3 + work) * HOUR


def test_overtime_saves_a_promise_until_it_is_withdrawn(tmp_path):
    saturday = hours("2026-03-07 08:00", "2026-03-07 12:00", machines=list(MACHINES), open=True)
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS, now=FRIDAY + 9 * HOUR) as shop:
        floor = Floor(shop)
        shop.order("J", "gear", wanted_at="2026-03-07 12:00", firm=True)
        assert "J from 0% to 100%" in shop.send("_plant", "hours", **saturday).note
        assert shop.ask("_plant", "hours", **saturday).reply.status == "duplicate"
        assert (
            "J from 100% to 0%" in shop.send("_plant", "hours", hours_id="H", withdrawn=True).note
        )
        shop.send("_plant", "hours", **saturday)
        shop.restart(MACHINES, PRODUCTS, calendars=DAYS)
        floor.finish_all()
        assert shop.record("J").lateness_s <= 0
    assert floor.start_of("J") >= FRIDAY + 24 * HOUR


def test_the_same_id_replaces_the_hours_on_every_machine(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS) as shop:
        shop.send("lathe", "hours", **hours("2026-03-03", "2026-03-03"))
        assert shop.machines["lathe"].hours[0]["until"] == MONDAY + 40 * HOUR
        shop.send("_plant", "hours", **hours("2026-03-03", "2026-03-04", machines="mill"))
        assert [len(machine.hours) for machine in shop.machines.values()] == [0, 1]


def test_an_absence_leaves_the_work_to_whoever_is_there(tmp_path):
    people = {"turner": {"machines": "lathe"}, "setter": {"machines": list(MACHINES)}}
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS, people=people) as shop:
        floor = Floor(shop)
        shop.order("J", "shaft", "lathe")
        shop.send("_plant", "hours", **hours(MONDAY + HOUR, MONDAY + 50 * HOUR, people="turner"))
        floor.finish_all()
    assert [person for person, *_ in floor.runs[0].spells] == ["turner", "setter"]
    assert floor.end_of("J") == pytest.approx(MONDAY + 2 * HOUR, abs=1)


def test_overtime_on_a_machine_whose_people_are_at_home_is_pointed_out(tmp_path):
    people = {"turner": {"machines": "lathe", "calendar": "days"}}
    saturday = hours("2026-03-07 08:00", "2026-03-07 12:00", machines="lathe", open=True)
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS, people=people) as shop:
        assert "nobody who can run lathe" in shop.send("_plant", "hours", **saturday).note
        assert "nobody" not in shop.send("_plant", "hours", **saturday, people="turner").note


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"from": MONDAY + HOUR, "until": MONDAY + 9 * HOUR}, 'these hours overlap "H"'),
        ({"until": MONDAY}, "is not after `from`"),
        ({"until": "2028-01-01"}, "over a year from now"),
        ({"until": None}, "until: missing"),
        ({"machines": ["mill", "lath"]}, 'machines: "lath" is not in the settings; did you mean'),
        ({"people": "turner"}, "add it under [people]"),
        ({"machines": []}, "machines: missing"),
    ],
)
def test_hours_that_cannot_hold_change_nothing(tmp_path, fields, error):
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS) as shop:
        shop.send("lathe", "hours", **hours(MONDAY, MONDAY + 2 * HOUR))
        other = hours(FRIDAY, FRIDAY + HOUR, machines=["mill", "lathe"]) | {"hours_id": "other"}
        assert error in shop.refused("_plant", "hours", **other | fields)
