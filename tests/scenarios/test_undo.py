"""`undo` names a report, and leaves the record as if it had not been sent, or says why not."""

import itertools
import os
import random
from collections import Counter

import pytest

from agent.audit.explain import explain
from agent.audit.history import job_records
from agent.scheduling.events import Clock, Event
from storage.queries import recall
from storage.queries.filters import Filters
from tests.scenarios.test_random_shops import CALENDARS, random_shop, random_terms, with_limits
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, fixed, route, timed

SEEDS = int(os.environ.get("DUETIME_SEEDS", 2))
PRODUCTS = {
    "shaft": timed(1),
    "gear": route(fixed("turn", "lathe", minutes=1), fixed("mill", "mill-1", "mill-2", minutes=1)),
}
# With time, the agent goes on giving signals and revising its plan.
MOVES_WITH_TIME = {
    *("released_at", "person", "paused_at", "paused_s", "alerted", "loaded_with", "reason"),
    *("start_at", "planned_lead_s", "called", "route", "model_version", "floor_version"),
    *("aim_at", "expected_start_at", "expected_end_at", "expected_on_time", "at_risk"),
    "advised_at",
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["lathe", "mill-1", "mill-2"], PRODUCTS, learning=True) as shop:
        for name in ("A", "B"):
            shop.order(name, "shaft", "lathe", quantity=60, rush=True)
        shop.send("lathe", "started", "A")
        shop.wait(HOUR)
        yield shop


def record_of(shop):
    """Every operation as it is stored, where it is listed, and every machine."""
    with shop.database.read() as connection:
        rows = recall.jobs_in(connection, recall.JOBS)
        machines = recall.machine_records(connection, shop.machines)
    found = {(job.name, job.step): {**job, "on": name} for name, job in rows if not job.moved_to}
    # An announcement has a new number and a fresh chance, and may name any job of an oven's load.
    told = dict.fromkeys(["revision", "on_time_probability", "job_id"])
    return found | {name: {**it, "stops": [*it.stops], **told} for name, it in machines.items()}


def differences(before, after):
    assert before.keys() == after.keys()
    return {
        (key, name): (was, after[key][name])
        for key, values in before.items()
        for name, was in values.items()
        if was != after[key][name]
    }


def history_of(shop):
    with shop.database.read() as connection:
        return list(job_records(connection, Filters()))


def undo(shop, event_id, machine="lathe"):
    return shop.send(machine, "undo", undoes=event_id)


def test_an_undone_completion_keeps_the_start_and_the_count_and_teaches_nothing(shop):
    shop.send("lathe", "progress", "A", quantity=57)
    shop.wait(30 * MINUTE)
    before, model = shop.record("A"), shop.machines["lathe"].models["shaft"]
    shop.send("lathe", "completed", "A", event_id="done")
    assert shop.machines["lathe"].models["shaft"].lots != model.lots
    assert undo(shop, "done").note.startswith("undone: A completed")
    assert (shop.record("A"), shop.record("B").state) == (before, "waiting")
    after = shop.machines["lathe"].models["shaft"]
    assert (after.processing, after.lots, after.samples) == (model.processing, model.lots, 0)

    assert shop.ask("lathe", "undo", undoes="done").reply.status == "duplicate"
    shop.send("lathe", "completed", "A")
    assert shop.record("A").duration_s == 90 * MINUTE


def test_an_undone_down_or_up_leaves_no_false_stop_and_no_split_one(shop):
    shop.send("lathe", "down", event_id="down")
    shop.send("lathe", "down", reason="belt", event_id="why")
    shop.wait(MINUTE)
    for press in ("why", "down"):
        undo(shop, press)
    assert (shop.machines["lathe"].state, [*shop.machines["lathe"].stops]) == ("running", [])

    began = shop.now
    shop.send("lathe", "down", reason="belt")
    shop.wait(MINUTE)
    shop.send("lathe", "up", event_id="up")
    shop.wait(MINUTE)
    undo(shop, "up")
    shop.wait(MINUTE)
    shop.send("lathe", "up")
    lathe = shop.machines["lathe"]
    assert (lathe.stops, lathe.current.stops_s) == ([[began, shop.now]], [3 * MINUTE])


def test_an_undone_first_count_leaves_no_job_running(shop):
    shop.send("lathe", "completed", "A")
    shop.await_signal("lathe", "B")
    shop.send("lathe", "progress", "B", quantity=5, event_id="count")
    undo(shop, "count")
    assert (shop.machines["lathe"].state, shop.record("B").started_at) == ("released", None)


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("cancel", {}, "cancelled A"),
        ("amend", {"quantity": 70, "reason": "more"}, "A"),
        ("move", {"to": "mill-1"}, "moved A"),
        ("completed", {}, "A completed"),
    ],
)
def test_a_report_that_is_overtaken_is_not_undone(shop, kind, fields, words):
    shop.send("lathe", "completed", "A", scrapped=True, event_id="scrap")
    shop.send("lathe", kind, "A", **fields)
    error = shop.refused("lathe", "undo", undoes="scrap")
    assert "has been overtaken on lathe" in error
    assert words in error


def test_only_a_report_of_this_machine_can_be_undone(shop):
    shop.send("lathe", "cancel", "B", event_id="cancel")
    shop.send("lathe", "down", event_id="down")
    assert 'is a "cancel" message' in shop.refused("lathe", "undo", undoes="cancel")
    assert "not the event_id of a recent report" in shop.refused("mill-1", "undo", undoes="down")


def test_a_part_comes_back_from_the_next_machine_unless_it_has_begun_there(shop):
    shop.send("lathe", "cancel", "B")
    shop.send("lathe", "completed", "A")
    shop.order("G", "gear", rush=True)
    shop.send("lathe", "started", "G")
    shop.send("lathe", "completed", "G", event_id="done")
    other = next(it for it in ("mill-1", "mill-2") if not shop.machines[it].in_hand)
    shop.send(other, "started", "G", event_id="taken")
    assert f"overtaken on {other}" in shop.refused("lathe", "undo", undoes="done")
    undo(shop, "taken", other)
    shop.start(shop.settings)
    undo(shop, "done")
    assert [it.state for it in shop.machines.values()] == ["running", "idle", "idle"]


@pytest.mark.parametrize("later", ["cancel", "completed"])
def test_a_step_is_not_revived_once_its_job_has_ended(tmp_path, later):
    products = {"gear": route(fixed("turn", "lathe", transfer=2), fixed("mill", "mill"))}
    with Scenario(tmp_path, ["lathe", "mill"], products) as shop:
        shop.order("G", "gear", quantity=4, rush=True)
        shop.send("lathe", "progress", "G", quantity=2)
        shop.send("lathe", "completed", "G", event_id="done")
        shop.send("mill", later, "G")
        assert "overtaken on mill" in shop.refused("lathe", "undo", undoes="done")


def test_undone_reports_are_no_cause_of_a_delay(shop):
    shop.send("lathe", "completed", "A")
    shop.await_signal("lathe", "B")
    for kind, fields in [("completed", {"scrapped": True}), ("completed", {}), ("down", {})]:
        shop.wait(10 * MINUTE)
        shop.send("lathe", kind, "B", event_id=(name := f"{kind} {fields}"), **fields)
        shop.wait(10 * MINUTE)
        undo(shop, name)
    shop.work_on("lathe", "B", minutes=180)
    with shop.database.read() as connection:
        delays = explain(connection, shop.settings, "B").delays
    assert (delays.start_delay_s, delays.scrap_s, delays.held_s) == (HOUR, 0, 0)
    assert delays.stops_s == 0


def test_a_signal_that_came_of_the_mistake_later_on_is_withdrawn(tmp_path):
    products = {"gear": route(fixed("turn", "lathe", wait_after="5min"), fixed("mill", "mill"))}
    with Scenario(tmp_path, ["lathe", "mill"], products) as shop:
        shop.order("G", "gear", rush=True)
        shop.send("lathe", "completed", "G", event_id="done")
        shop.await_signal("mill", "G", within=6 * MINUTE)
        undo(shop, "done")
        assert [it.state for it in shop.machines.values()] == ["released", "idle"]


def test_what_a_planner_does_to_other_jobs_meanwhile_stands(shop):
    shop.send("lathe", "completed", "A", quantity=57, short=True, event_id="short")
    shop.send("lathe", "cancel", "B")
    shop.order("C", "shaft", "lathe", rush=True)
    undo(shop, "short")
    found = [(it.state, it.quantity) for it in history_of(shop)]
    assert sorted(found) == [("cancelled", 60), ("running", 60), ("waiting", 1)]
    [alert] = shop.alerts("undone")
    assert alert.job_id == "A"


def random_press(dice, shop):
    """Most are about the job in hand, and some about any that the machine could do."""
    name = dice.choice([name for name, it in shop.machines.items() if it.queue] or ["saw"])
    machine = shop.machines[name]
    elsewhere = (job for it in shop.machines.values() for job in it.queue.values())
    able = [*machine.unfinished, *(job for job in elsewhere if name in (job.choices or ()))]
    if not able or (machine.is_down and dice.random() < 0.7):
        return name, "up", {}
    job = dice.choice([machine.current or able[0]] * 2 + [dice.choice(able)])
    some = dice.randint(0, job.quantity)
    kind, fields = dice.choice(
        [
            *[("started", {}), ("completed", {})] * 3,
            ("progress", {"quantity": some}),
            ("progress", {"scrap": some}),
            ("completed", {"quantity": some, "scrap": 1, "short": dice.random() < 0.5}),
            ("completed", {"scrapped": True, "from_step": dice.choice([None, "s0"])}),
            ("aside", {"reason": "no tool"}),
            ("down", {"reason": f"fault {some}", "until": shop.now + 999 * HOUR, "estimate": True}),
        ]
    )
    return name, kind, fields | ({} if kind == "down" else {"job_id": job.name, "step": job.step})


def facts_in(record):
    """What is left if nobody minds which of the waiting jobs has the signal, or where."""
    facts = {}
    for key, values in record.items():
        facts[key] = {name: it for name, it in values.items() if name not in MOVES_WITH_TIME}
        if values["state"] in ("waiting", "released", "idle") or isinstance(key, str):
            # A signal also makes a job forget a run that was broken off.
            unsure = "state", "on", "started_at", "start_reported", "stops_s"
            facts[key] |= dict.fromkeys(unsure)
    return facts


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_presses_that_are_undone_leave_the_record_as_it_was(
    tmp_path, monkeypatch, seed, limited
):
    dice, ids, undone = random.Random(seed), itertools.count(), Counter()
    machines, products, people = *random_shop(dice, spread=0.3), {}
    if limited:
        machines, products, people = with_limits(dice, machines, products)
    machines, products = machines | {"press": {}}, products | {"pin": timed(5, machines=["press"])}
    with Scenario(tmp_path, machines, products, calendars=CALENDARS, people=people) as shop:
        if not (reviewed := seed % 2):  # a fresh forecast is news that no undo takes back
            monkeypatch.setattr("agent.runtime.reviews.Reviews.due", lambda *_: iter(()))
        shop.ask("press", "batch", batch_id="P", product="pin", jobs=4, quantity=3)
        for number in range(6):
            terms = random_terms(dice, shop.now)
            shop.order(f"J{number}", f"p{dice.randrange(5)}", quantity=3, **terms)

        def press():
            machine, kind, fields = random_press(dice, shop)
            event_id = f"a press that has the number {next(ids)}."
            reply = shop.ask(machine, kind, event_id=event_id, **fields).reply
            shop.settle()
            return [(machine, kind, event_id)] if reply.status == "ok" else []

        for _ in range(5 if reviewed else 12):  # reviews take most of the time
            press()  # this one stands
            shop.wait(dice.uniform(1, 60) * MINUTE)
            for name in machines:
                shop.decide(Event.found(name, Clock(), shop.now))
            before, history = record_of(shop), history_of(shop)
            pause, presses = dice.choice([0, 0, 10 * MINUTE]), []
            for _ in range(dice.randint(1, 3)):
                presses += press()
                shop.wait(pause)
            for machine, kind, event_id in reversed(presses):
                undo(shop, event_id, machine)
                undone[kind] += 1
            if pause or reviewed:
                assert not differences(facts_in(before), facts_in(record_of(shop))), presses
            else:
                assert not differences(before, record_of(shop)), presses
                assert history_of(shop) == history
            for machine in shop.machines.values():
                assert len(machine.all_in_hand) <= 1 or machine.holds
    assert undone.total() >= 3
