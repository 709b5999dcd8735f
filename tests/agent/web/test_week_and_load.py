"""Week and Load add up the one forecast."""

import re

import pytest

from tests.support.job_shop import MONDAY, step
from tests.support.lathe import HOUR
from tests.support.scenario import Scenario, fixed, route

SHIFTS = {"early": "06:00-14:00", "late": "14:00-22:00", "both": "06:00-22:00"}
CALENDARS = {k: {"timezone": "UTC", "hours": {"mon-fri": [it]}} for k, it in SHIFTS.items()}


def cells(shop, query=""):
    """By name, the words of each week's cell."""
    found = {}
    for cell in re.findall(r'class="cell.*?</a>', shop.get(f"/load{query}").text, re.S):
        name, words = re.fullmatch(
            r".*?>\s*(\S+), .*?:(.*)", re.sub("<.*?>", "", cell), re.S
        ).groups()
        found.setdefault(name, []).append(" ".join(words.replace("&nbsp;", " ").split()))
    return found


def test_the_weeks_rows_are_the_forecasts_and_begin_as_the_tablet_does(tmp_path):
    machines = {name: {"calendar": "both", "load": 0.1} for name in ("lathe", "mill")}
    products = {"gear": route(step("turn", "lathe", minutes=9), step("hob", "mill", minutes=9))}
    with Scenario(tmp_path, machines, products, calendars=CALENDARS) as shop:
        for name, day in (("A", "06"), ("B", "07"), ("C", "03"), ("D", "04")):
            shop.order(name, "gear", quantity=40, wanted_at=f"2026-03-{day}")
        shop.order("R", "gear", quantity=10, rush=True)
        week, forecast = shop.get("/live/week").json(), shop.forecast()
        tablet = shop.get("/live/machines/lathe/worklist").json()
        first = shop.machines["lathe"].next().job_id
    rows = sorted(
        (it for it in week["jobs"] if it["machine"] == "lathe"), key=lambda it: it["turn"]
    )
    assert [it["turn"] for it in rows] == [1, 2, 3, 4, 5]
    assert [it["name"] for it in rows] == [first, *(it["job_id"] for it in tablet["jobs"])]
    assert rows == sorted(rows, key=lambda it: it["start"])
    for bar in week["jobs"]:
        own = forecast[bar["name"]]
        assert (bar["done"], bar["chance"]) == (round(own.end), round(own.chance, 4))
        assert bar["done"] <= bar["due"] or bar["chance"] < 0.5


def test_the_load_is_set_against_open_hours_for_machines_and_people(tmp_path):
    machines = {"lathe": {"attention": 0.5, "load": 1}, "oven": {"holds": {"lots": 2}, "load": 1}}
    people = {
        name: {"machines": ["lathe"], "calendar": shift}
        for name, shift in (("anna", "early"), ("ben", "late"))
    }
    products = {"shaft": route(fixed("turn", "lathe")), "blade": route(fixed("fire", "oven"))}
    with Scenario(tmp_path, machines, products, calendars=CALENDARS, people=people) as shop:
        shop.order("LONG", "shaft", quantity=90, wanted_at="2026-03-06", firm=True)
        for name in "XY":
            shop.order(
                name, "blade", ready_at=MONDAY + HOUR, wanted_at=MONDAY + 2.1 * HOUR, firm=True
            )
        overtime = {"from": "2026-03-07 06:00", "until": "2026-03-07 10:00", "open": True}
        shop.send("_plant", "hours", hours_id="sat", people=["anna"], **overtime)
        shop.send("oven", "down", until=MONDAY + HOUR)
        found = cells(shop)
        behind = shop.get("/load?person=ben&week=0").text.partition('id="behind"')[2]
        assert shop.request("GET", "/load?machine=saw").status_code == 404
        [anna, _] = shop.get("/live/week").json()["people"]
    # From Monday 08:00 somebody is there for 78 hours, and anna for 4 more on Saturday.
    assert found["lathe"][:2] == ["100% 82 of 82 h +8 h late", "10% 8 of 80 h"]
    assert found["anna"][:2] == ["50% 21 of 42 h +4 h late", "10% 4 of 40 h"]
    assert found["ben"][:2] == ["50% 20 of 40 h", "0% 0 of 40 h"]
    assert found["oven"][0] == "1% 1 of 159 h"  # two lots share one load
    assert "LONG" in behind
    assert anna["booked_s"] == pytest.approx(21 * HOUR, abs=60)
    assert [it["open"] for it in anna["dated"]] == [True]
