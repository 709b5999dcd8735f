"""The link against a real Odoo 19. `make test-odoo` runs this file, and `make test` does not."""

import json
import os
import random
import time
import tomllib
from datetime import UTC, datetime

import httpx
import pytest

from agent.erp.odoo import records
from agent.erp.odoo.client import PAGE
from agent.erp.rounds import last_round
from storage import Database
from tests.support.agent import AgentProcess
from tests.support.basics import wait_until
from tests.support.linked import LinkedShop, tables_for
from tests.support.odoo import Odoo
from tests.support.odoo_plant import PRODUCTS, OdooPlant, in_days
from tests.support.recorded_odoo import RECORDING, TIME
from tests.support.scenario import moment

pytestmark = pytest.mark.timeout(1800)  # the first run downloads Odoo and installs its apps

ORDER, OPERATION = "mrp.production", "mrp.workorder"


@pytest.fixture
def odoo(postgresql, tmp_path):
    with Odoo(tmp_path / "odoo", postgresql) as server:
        yield server


@pytest.fixture
def works(odoo):
    return OdooPlant(odoo).build()


def as_moment(text):
    return moment(f"{text}Z")


def check_the_promises(works, jobs):
    domain = [["name", "in", [job["batch_id"] for job in jobs]]]
    orders = works.call(ORDER, "search_read", domain=domain, fields=["name", "date_deadline"])
    deadlines = {it["name"]: as_moment(it["date_deadline"]) for it in orders}
    assert deadlines == pytest.approx(
        {it["batch_id"]: moment(it["due_at"]) for it in jobs}, abs=1, rel=0
    )


def last_changes(works):
    return [
        works.call(model, "search_read", domain=[], fields=["write_date"], order="id")
        for model in (ORDER, OPERATION)
    ]


def test_two_hundred_orders_come_in_are_followed_and_get_their_dates_back(odoo, works, tmp_path):
    dice = random.Random(1)
    wishes = (
        (dice.choice([*PRODUCTS]), dice.randint(5, 40), in_days(dice.randint(1, 30)))
        for _ in range(200)
    )
    ids = works.order(*wishes)
    assert len(ids) > 2 * PAGE
    names = [it["name"] for it in works.read(ORDER, ids, "name")]

    def run(*arguments):
        done = agent.cli(*arguments, "--json")
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)

    def counts(done):
        assert (done["error"], done["problems"]) == (None, [])
        return done["new"], done["changed"], done["ended"]

    with AgentProcess(tmp_path / "agent", {}, env={"DUETIME_ERP__API_KEY": odoo.key}) as agent:
        run("init", "--odoo", odoo.url, "--database", odoo.database, "--force")
        tables = tomllib.loads(agent.config.read_text())
        agent.configure(tables | {"erp": tables["erp"] | {"write_back": True, "every": "1h"}})
        assert run("check")["ok"]
        assert counts(run("sync")) == (200, 0, 0)

        agent.start()
        with Database(agent.settings.storage.url.get_secret_value()) as database:
            first = wait_until(lambda: last_round(database), lambda: agent.log, timeout=900)
        assert counts(first.model_dump()) == (200, 0, 0)
        jobs = run("export")
        assert sorted(job["batch_id"] for job in jobs) == names
        assert any(job["due_at"] != job["wanted_at"] for job in jobs)
        check_the_promises(works, jobs)
        assert works.call(OPERATION, "search_count", domain=[["date_start", "=", False]]) == 0

        works.change_quantity(ids[150], 77)
        works.call(ORDER, "write", ids=[ids[151]], vals={"date_deadline": in_days(60)})
        works.call(ORDER, "action_cancel", ids=[ids[199]])
        assert counts(run("sync", "--yes")) == (0, 2, 1)
        jobs = {job["batch_id"]: job for job in run("export")}
        assert sorted(jobs) == names[:199]
        assert jobs[names[150]]["quantity"] == 77
        assert moment(jobs[names[151]]["wanted_at"]) == as_moment(in_days(60))
        check_the_promises(works, jobs.values())

        before, again = last_changes(works), run("sync", "--yes")
        assert (*counts(again), again["written"]) == (0, 0, 0, 0)
        assert last_changes(works) == before
        assert run("verify")
        assert odoo.key not in agent.log


def test_planned_operations_read_back_as_they_were_forecast(odoo, works, tmp_path):
    ids = works.order(*[("SH-1", 30, in_days(1))] * 6, ("FL-2", 10, in_days(1)))
    turning = [works.operations(it)[1] for it in ids[:6]]
    works.call(OPERATION, "write", ids=turning, vals={"duration_expected": 325})  # by hand
    with LinkedShop(tmp_path, tables_for(odoo, write_back=True), time.time()) as shop:
        assert shop.good_round()[0] == 7
        fields = "name", "workcenter_id", "date_start", "date_finished", "duration_expected"
        for id, (_, job) in zip(ids, sorted(shop.book().items()), strict=True):
            operations = works.read(OPERATION, works.operations(id), *fields)
            for operation, step in zip(operations, job.steps, strict=True):
                assert operation["workcenter_id"][1].replace(" ", "-") == step.machine
                times = as_moment(operation["date_start"]), as_moment(operation["date_finished"])
                expected = moment(step.expected_start_at), moment(step.expected_end_at)
                assert times == pytest.approx(expected, abs=30, rel=0)
        assert moment(job.ready_at) == as_moment(works.castings_due)
        minutes = {
            (it["workcenter_id"][1], it["duration_expected"])
            for it in works.read(OPERATION, turning, *fields)
        }
        assert minutes == {("CNC Lathe 1", 325), ("CNC Lathe 2", 30 + 300 / 0.8)}
        assert shop.good_round() == (0, 0, 0, 0)
        assert shop.round().notes == []


def test_orders_that_odoo_splits_renames_or_finishes_stay_the_same_orders(odoo, works, tmp_path):
    split, finished = works.order(("SH-1", 30, in_days(9)), ("BR-3", 5, in_days(9)))
    with LinkedShop(tmp_path, tables_for(odoo, write_back=True), time.time()) as shop:
        shop.good_round()
        lots = [[0, 0, {"quantity": pieces, "date": in_days(0)}] for pieces in (20, 10)]
        wizard = works.create(
            "mrp.production.split", production_id=split, production_detailed_vals_ids=lots
        )
        works.call("mrp.production.split", "action_split", ids=[wizard])
        works.finish(works.operations(split)[0])
        works.finish(works.operations(finished)[0])
        assert works.read(ORDER, [split], "name")[0]["name"] == "WH/MO/00001-001"
        assert shop.good_round()[:3] == (1, 1, 1)
        assert {number: (job.quantity, job.at_step) for number, job in shop.book().items()} == {
            "WH/MO/00001": (20, "Turn"),
            "WH/MO/00001-002": (10, "Saw"),
        }
        assert shop.record("WH/MO/00002-1").state == "completed"
        assert shop.good_round() == (0, 0, 0, 0)


def test_what_odoo_makes_of_a_write(works):
    """The link's way of writing, and the recorded server, rely on each of these."""
    turning = works.operations(works.order(("SH-1", 10, False))[0])[1]
    dates = {"date_start": in_days(8), "date_finished": in_days(20)}

    def written(**values):
        works.call(OPERATION, "write", ids=[turning], vals=values)
        [found] = works.read(OPERATION, [turning], "date_finished", "duration_expected")
        return found["date_finished"] == in_days(20), found["duration_expected"] == 500

    assert written(**dates) == (False, False)
    assert written(**dates, duration_expected=500) == (True, True)
    elsewhere = works.centres["CNC Lathe 2"]
    assert written(**dates, duration_expected=500, workcenter_id=elsewhere) == (False, False)


def test_the_recording_is_what_odoo_answers(odoo, works):
    ids = enter_the_recorded_orders(works)
    first = snapshot(works)
    change_the_recorded_orders(works, ids)
    changes = {
        model: [
            {"id": new["id"]} | {key: value for key, value in new.items() if value != old[key]}
            for old, new in zip(first[model], own, strict=True)
            if old != new
        ]
        for model, own in snapshot(works).items()
        if own != first[model]
    }
    at = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"
    text = json.dumps(
        {"at": at, "records": first, "changes": changes, "refusals": refusals(odoo, works, ids)}
    )
    text = text.replace('{"id"', '\n{"id"') + "\n"
    if os.environ.get("RECORD"):
        RECORDING.write_text(text)
    assert TIME.sub("", text).splitlines() == TIME.sub("", RECORDING.read_text()).splitlines()


def enter_the_recorded_orders(works):
    """The first is sawn, the second lacks castings, the third has no date, the last is urgent."""
    ids = works.order(
        ("SH-1", 30, in_days(2)),
        ("FL-2", 10, in_days(1)),
        ("BR-3", 7, False),
        ("SH-1", 20, in_days(9)),
        ("BR-3", 12, in_days(10)),
    )
    works.finish(works.operations(ids[0])[0])
    works.call(ORDER, "write", ids=[ids[4]], vals={"priority": "1"})
    [mill] = works.read("mrp.workcenter", [works.centres["Mill"]], "resource_id")
    for name, first, last, whom in (
        ("Holiday", 15, 16, {"calendar_id": works.hours}),
        ("New spindle", 14, 17, {"resource_id": mill["resource_id"][0]}),
    ):
        days = {"date_from": in_days(first), "date_to": in_days(last)}
        works.create("resource.calendar.leaves", name=name, **days, **whom)
    return ids


def change_the_recorded_orders(works, ids):
    """The castings come later, the third gets a date, the fourth grows, the last is cancelled."""
    works.call("stock.picking", "write", ids=[works.receipt], vals={"scheduled_date": in_days(8)})
    works.call(ORDER, "write", ids=[ids[2]], vals={"date_deadline": in_days(7)})
    works.change_quantity(ids[3], 50)
    works.call(ORDER, "action_cancel", ids=[ids[4]])


def snapshot(works):
    """Every field that the link reads, and the one by which it only searches."""
    narrowed = {
        records.Component: [["raw_material_production_id", "!=", False]],
        records.Schedule: [["id", "=", works.hours]],
        records.Attendance: [["calendar_id", "=", works.hours]],
    }
    return {
        kind.model: works.call(
            kind.model,
            "search_read",
            domain=narrowed.get(kind, []),
            fields=[*kind.model_fields, *["time_type"] * (kind is records.TimeOff)],
            order="id",
        )
        for kind in records.Record.__subclasses__()
    }


def refusals(odoo, works, ids):
    def refusal(model, method, key=odoo.admin_key, **arguments):
        url, headers = f"{odoo.url}/json/2/{model}/{method}", {"Authorization": f"bearer {key}"}
        reply = httpx.post(url, json=arguments, headers=headers, trust_env=False)
        return reply.status_code, {key: reply.json()[key] for key in ("name", "message")}

    done, moved = works.operations(ids[0])[0], {"workcenter_id": works.centres["Mill"]}
    return {
        "key": refusal(ORDER, "search_count", "wrong", domain=[]),
        "no app": refusal("sale.order", "search_count", domain=[]),
        "change": refusal(OPERATION, "write", ids=[done], vals=moved),
    }
