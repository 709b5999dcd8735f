"""A machine that needs a person runs only while it has one."""

import pytest

from tests.support.job_shop import MONDAY
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Floor, Scenario, fixed, moment, route, timed

LATHES = {"lathe-1": {}, "lathe-2": {}}
PRODUCTS = {
    "shaft": route(fixed("turn", "lathe-1")),
    "bush": route(fixed("turn", "lathe-2")),
    "long": route(fixed("turn", "lathe-1", minutes=600)),
}
SHIFTS = {
    "early": {"timezone": "UTC", "hours": {"mon-fri": ["06:00-14:00"]}},
    "late": {"timezone": "UTC", "hours": {"mon-fri": ["15:00-22:00"]}},
}
ONE_TURNER = {"turner": {"machines": list(LATHES)}}


def test_one_person_is_never_on_two_machines(tmp_path):
    with Scenario(tmp_path, LATHES, PRODUCTS, people=ONE_TURNER) as shop:
        floor = Floor(shop)
        dues = [moment(shop.order(it, it).due_at) for it in ("shaft", "bush")]
        floor.finish_all()
        assert shop.record("bush").needs == []
        assert "attended by turner" in shop.explained("bush")
    assert dues == pytest.approx([MONDAY + HOUR, MONDAY + 2 * HOUR], abs=1)
    assert [floor.end_of("shaft"), floor.end_of("bush")] == pytest.approx(dues, abs=1)
    assert [run.spells[0][0] for run in floor.runs] == ["turner", "turner"]


def test_one_person_tends_two_machines_but_sets_up_one_at_a_time(tmp_path):
    machines = {name: {"attention": 0.5} for name in LATHES}
    products = {
        "shaft": route(fixed("turn", "lathe-1", minutes=120)),
        "bush": route(fixed("turn", "lathe-2", minutes=120, setup="30min")),
    }
    with Scenario(tmp_path, machines, products, people=ONE_TURNER) as shop:
        floor = Floor(shop)
        dues = [moment(shop.order(it, it).due_at) for it in ("bush", "shaft")]
        floor.finish_all()
    assert floor.start_of("shaft") == pytest.approx(MONDAY + 30 * MINUTE, abs=1)
    assert [floor.end_of("bush"), floor.end_of("shaft")] == pytest.approx(dues, abs=1)


def test_a_run_stands_between_shifts_and_that_is_not_learned(tmp_path):
    people = {name: {"machines": "lathe-1", "calendar": name} for name in SHIFTS}
    with Scenario(tmp_path, LATHES, PRODUCTS, people=people, calendars=SHIFTS) as shop:
        floor = Floor(shop)
        due = moment(shop.order("J", "long").due_at)
        shop.wait(6.5 * HOUR)
        told = shop.get("/api/machines/lathe-1").json()
        assert (told["state"], told["person"], told["waits_for"]) == ("running", None, "a person")
        floor.finish_all()
        assert shop.record("J").duration_s == pytest.approx(10 * HOUR, abs=1)
        assert not shop.alerts("overrun")
    assert [person for person, *_ in floor.runs[0].spells] == ["early", "late"]
    assert floor.end_of("J") == pytest.approx(due, abs=1) == MONDAY + 11 * HOUR


def test_waiting_for_a_person_is_not_learned_as_handling(tmp_path):
    with Scenario(tmp_path, LATHES, PRODUCTS, people=ONE_TURNER, learning=True) as shop:
        floor = Floor(shop)
        for product in ("shaft", "bush"):
            shop.send("_plant", "batch", batch_id=product, product=product, jobs=12)
        floor.finish_all()
        assert floor.end_of("bush-12") - MONDAY > 12.5 * HOUR
        assert [machine.floor.handling for machine in shop.machines.values()] == [None, None]


def test_a_signal_that_nobody_acted_on_is_withdrawn_when_the_shift_ends(tmp_path):
    people = {"early": {"machines": "lathe-1", "calendar": "early"}}
    with Scenario(tmp_path, LATHES, PRODUCTS, people=people, calendars=SHIFTS) as shop:
        shop.order("first", "shaft")
        shop.work("first", "lathe-1")
        shop.order("J", "shaft")
        shop.wait(7 * HOUR)
        assert shop.machines["lathe-1"].state == "waiting"
        shop.wait(16 * HOUR)
        assert shop.machines["lathe-1"].next().person == "early"


def test_a_run_goes_on_when_its_people_are_taken_out_of_the_settings(tmp_path):
    people = {"early": {"machines": "lathe-1", "calendar": "early"}}
    with Scenario(tmp_path, LATHES, PRODUCTS, people=people, calendars=SHIFTS) as shop:
        shop.order("J", "long")
        shop.send("lathe-1", "started", "J")
        shop.wait(7 * HOUR)
        assert shop.machines["lathe-1"].in_hand.paused_at
        shop.restart(LATHES, PRODUCTS)
        assert shop.machines["lathe-1"].in_hand.paused_at is None


def test_someone_who_starts_another_job_than_the_one_they_were_sent_to_stays_with_it(tmp_path):
    people = {"ann": {"machines": ["saw", "drill"]}}
    with Scenario(tmp_path, ["saw", "drill"], {"bar": timed(10)}, people=people) as shop:
        for name, machine in (("first", "saw"), ("sent", "saw"), ("chosen", "drill")):
            shop.order(name, "bar", machine, rush=name != "chosen")
        shop.work("first", "saw")
        shop.await_signal("saw", "sent")
        shop.send("drill", "started", "chosen")
        run = shop.machines["drill"].current
        assert (run.person, run.paused_at, shop.machines["saw"].state) == ("ann", None, "waiting")
        shop.send("drill", "completed", "chosen")
        shop.await_signal("saw", "sent")
