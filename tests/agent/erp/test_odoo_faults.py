"""Whatever goes wrong with Odoo cancels nothing, raises one alert, and gives the key to nobody."""

import json
import logging
import ssl
import threading
from contextlib import suppress
from itertools import count

import pytest

from agent.erp.errors import LinkError
from agent.erp.link import Link
from agent.erp.odoo.client import Client
from agent.erp.odoo.records import Production
from agent.importing import importer
from config.erp import Erp
from tests.support.certificates import Authority
from tests.support.job_shop import MONDAY
from tests.support.linked import LinkedShop, tables_for
from tests.support.recorded_odoo import RecordedOdoo, Reply

ORDERS = "mrp.production"
REPAIR = {"from": "2026-03-02", "until": "2026-03-13"}
ONE = {"distribution": "constant", "value": 60}


def on(model, method, spoil):
    """A fault in the answers to one kind of call."""
    return lambda *call: spoil(call[2]()) if call[:2] == (model, method) else call[2]()


def cut_off(page):
    whole = json.dumps(page).encode()
    return Reply(200, whole[: len(whole) // 2], length=len(whole))


def faults(odoo, elsewhere):
    """By what the alert must say of it."""
    never, totals = threading.Event(), count(6)
    echo = json.dumps({"message": f"no upstream for Authorization: bearer {odoo.key}"}).encode()
    return {
        "did not answer within 0.2s": lambda *_: never.wait(5),
        "if it is only slow": lambda *_: Reply(200, b" " * 100 + b"[]", pause=0.1),
        "refuses the key": lambda *_: odoo.refusal("key"),
        "with the Manufacturing app": lambda *_: odoo.refusal("no app"),
        "status 502 (no upstream for Authorization: bearer (the key))": lambda *_: Reply(502, echo),
        "redirects to another address": lambda *_: Reply(307, location=elsewhere.url),
        "it is not JSON": lambda *_: Reply(200, b"<html>Log in to the guest network</html>"),
        "broke off its answer": on(ORDERS, "search_read", cut_off),
        "gave 1 of 5 records of mrp.production": on(ORDERS, "search_read", lambda page: page[:1]),
        "gave 0 of 5 records": on(ORDERS, "search_read", lambda page: []),
        "kept changing": on(ORDERS, "search_count", lambda _: next(totals)),
        "records of mrp.workorder": on("mrp.workorder", "search_read", lambda page: page[:1]),
        "mrp.production.name is missing": on(ORDERS, "search_read", lambda page: [{"id": 1}]),
        "an empty list in place of 5 open orders": lambda model, method, answer: (
            answer() if model != ORDERS else {"search_read": [], "search_count": 0}[method]
        ),
    }


def test_each_outage_changes_nothing_and_raises_one_alert_until_it_is_over(
    recorded, linked, caplog
):
    def outage(said, mend):
        for _ in range(2):
            failed = shop.round()
            assert (failed.outcome, failed.succeeded_at) == ("failed", good.at)
            assert said in failed.error
        assert [(it.kind, failed.error[:40] in it.message) for it in shop.in_tray()] == [
            ("erp_failed", True)
        ]
        assert {name: it.unfinished for name, it in shop.machines.items()} == jobs
        mend()
        assert shop.good_round() == (0, 0, 0, 0)
        assert shop.in_tray() == []

    caplog.set_level(logging.DEBUG)
    shop = linked(missing="cancel")
    good = shop.round()
    jobs = {name: it.unfinished for name, it in shop.machines.items()}
    with RecordedOdoo(MONDAY) as elsewhere:
        for said, fault in (every := faults(recorded, elsewhere)).items():
            (during := pytest.MonkeyPatch()).setattr(recorded, "fault", fault)
            if "within" in said or "slow" in said:
                during.setitem(vars(shop.settings.erp), "timeout", 0.2)
            outage(said, during.undo)
        assert elsewhere.calls == []
    recorded.stop()
    outage("cannot be reached", recorded.start)
    assert len(shop.alerts("erp_failed")) == len(every) + 1
    assert recorded.key not in caplog.text
    for file in shop.database.file.parent.iterdir():
        assert recorded.key.encode() not in file.read_bytes()


def test_over_https_the_key_goes_only_to_a_server_that_is_verified(tmp_path):
    authority, tls = Authority(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*authority.issue("odoo").values())
    with RecordedOdoo(MONDAY, tls) as odoo:
        access = {"kind": "odoo", "url": odoo.url, "api_key": odoo.key}
        with Client(Erp(**access)) as client, pytest.raises(LinkError, match=r"erp\.ca_file"):
            client.count(Production)
        assert odoo.calls == []
        with Client(Erp(**access, ca_file=authority.ca_file)) as client:
            assert client.count(Production) == 5


def test_a_restart_in_an_outage_raises_no_second_alert(recorded, linked):
    shop, recorded.key = linked(), "another"
    shop.round()
    shop.start(shop.settings)
    assert shop.round().outcome == "failed"
    assert len(shop.in_tray()) == 1


def test_an_order_that_is_confirmed_between_two_pages_is_not_lost(recorded, linked):
    def confirm(page):
        recorded.orders[1]["state"] = "progress"
        return page

    shop, recorded.orders[1]["state"] = linked(), "draft"
    recorded.fault = on(ORDERS, "search_read", confirm)
    assert shop.good_round()[0] == 5


@pytest.mark.parametrize("missing", ["keep", "cancel"])
def test_an_order_that_vanishes_is_named_and_outlasts_one_list(recorded, linked, missing):
    shop = linked(missing=missing)
    shop.good_round()
    del recorded.orders[3]
    assert "WH/MO/00003: it is no longer in the list" in shop.round().problems[0]
    assert len(shop.book()) == 5
    shop.round()
    assert (len(shop.book()), len(shop.in_tray())) == ((5, 1) if missing == "keep" else (4, 0))


def test_cancelling_much_of_the_book_waits_for_a_planner(recorded, linked):
    shop = linked(write_back=True)
    shop.good_round()
    for id in range(1, 5):
        recorded.orders[id]["state"] = "cancel"
    assert "run `duetime sync --yes --confirm`" in shop.round().error
    assert len(shop.book()) == 5
    assert shop.good_round(confirmed=True)[2] == 4


def test_bad_orders_are_named_once_and_the_others_go_on(recorded, linked):
    def refuse_the_flange(model, method, answer):
        is_it = (model, method, answer.keywords.get("ids")) == (ORDERS, "write", [2])
        return recorded.refusal("change") if is_it else answer()

    shop, recorded.fault = linked(write_back=True), refuse_the_flange
    taken = {
        "job_id": "WH/MO/00005-1",
        "route": [{"step": "a", "machines": "Mill", "processing": ONE}],
    }
    shop.send("_plant", "batch", batch_id="by hand", product="any", jobs=[taken])
    deadline, recorded.orders[4]["date_deadline"] = (
        recorded.orders[4]["date_deadline"],
        "2062-01-01 12:00:00",
    )
    operations, recorded.orders[3]["workorder_ids"] = recorded.orders[3]["workorder_ids"], []
    for _ in range(2):
        done = shop.round()
        assert done.outcome == "ok"
        flange, bracket, shaft, urgent = sorted(done.problems)
    assert "WH/MO/00002: Odoo refuses its dates: You cannot change" in flange
    assert "WH/MO/00003: left out: it has no operations" in bracket
    assert (
        "WH/MO/00004: left out: wanted_at: 2062-01-01T12:00:00.000Z is more than 5 years" in shaft
    )
    assert 'WH/MO/00005: left out: jobs: "WH/MO/00005-1" is a job of batch "by hand"' in urgent
    assert sorted(shop.book()) == ["WH/MO/00001", "WH/MO/00002", "by hand"]
    assert [it.kind for it in shop.in_tray()] == ["erp_orders"]
    recorded.orders[3]["workorder_ids"], recorded.orders[4]["date_deadline"] = operations, deadline
    recorded.fault, recorded.orders[5]["state"] = None, "cancel"
    assert shop.good_round()[0] == 2
    assert shop.in_tray() == []


def test_a_list_that_is_too_long_for_one_message_goes_in_by_parts(linked, monkeypatch):
    monkeypatch.setattr(importer, "_ROOM", 2500)
    shop = linked()
    assert "only its most urgent part" in shop.link().preview().round.notes[-1]
    assert shop.good_round()[0] == len(shop.book()) == 5
    assert shop.sent.count("import") > 1


def test_each_cell_gets_its_own_orders(recorded, linked):
    recorded.operations[2]["workcenter_id"] = [5, "Washer"]
    recorded.records["mrp.routing.workcenter"][5]["workcenter_id"] = [5, "Washer"]
    shop = linked({"machines": {"Mill": {"cell": "milling", "calendar": "Two shifts"}}})
    assert shop.good_round()[0] == len(shop.book()) == 5
    recorded.go_on()
    assert shop.good_round() == (0, 3, 1, 0)
    assert shop.good_round() == (0, 0, 0, 0)


class Killed(BaseException):
    pass


def test_a_kill_at_any_point_of_a_round_loses_and_doubles_nothing(tmp_path, monkeypatch):
    def fatal(act):
        """Each round is killed just after the first thing that no earlier one has done."""
        done = set()

        def acted(_, *arguments, **values):
            answer = act(_, *arguments, **values)
            if (what := str([getattr(arguments[0], "id", arguments), values])) in done:
                return answer
            done.add(what)
            raise Killed

        return acted

    def outcome(name):
        (folder := tmp_path / name).mkdir()
        with RecordedOdoo(MONDAY) as odoo:
            # Odoo puts in a duration of its own when this one moves to the other lathe.
            odoo.operations[4]["duration_expected"] = 325
            with LinkedShop(folder, tables_for(odoo, write_back=True)) as shop:
                shop.send("CNC-Lathe-1", "hours", hours_id="repair", **REPAIR)
                for kills in count():
                    assert kills < 100
                    with suppress(Killed):
                        assert shop.link().round().round.error is None
                        break
                    shop.start(shop.settings)
                    shop.settle()
                book = {n: (it.due_at, it.wanted_at, it.quantity) for n, it in shop.book().items()}
                return kills, book, odoo.records, {n: it.hours for n, it in shop.machines.items()}

    _, *unharmed = outcome("whole")
    moved = unharmed[1]["mrp.workorder"][4]
    assert (moved["workcenter_id"][1], moved["duration_expected"]) == (
        "CNC Lathe 2",
        30 + 300 / 0.8,
    )
    monkeypatch.setattr(Client, "write", fatal(Client.write))
    monkeypatch.setattr(Link, "_send", fatal(Link._send))
    kills, *harmed = outcome("killed")
    assert kills > 12
    assert harmed == unharmed
