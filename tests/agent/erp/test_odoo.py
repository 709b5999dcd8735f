"""The link follows an Odoo and gives the dates back. Its answers are those of a real one."""

import json
import tomllib

import pytest
from typer.testing import CliRunner

from agent.check.erp import check_erp
from agent.cli import application
from agent.erp.odoo.records import as_sent
from agent.runtime.erp_rounds import ErpRounds
from config import Settings, SettingsError, load_settings
from tests.support.lathe import HOUR, MINUTE
from tests.support.linked import tables_for
from tests.support.scenario import fixed, moment, route

SAWN, FLANGE, UNDATED, SHAFT, URGENT = (f"WH/MO/0000{number}" for number in range(1, 6))
NOTHING = 0, 0, 0, 0


def at(text):
    return moment(f"{text}Z")


def steps_of(shop, order):
    """Each open step's mean minutes on each of its machines, set-up included."""
    jobs = (job for it in shop.machines.values() for job in it.unfinished if job.batch_id == order)
    steps = ((job, shop.settings.operation(job.operation)) for job in jobs)
    return {
        job.step: {
            machine: round(step.made_on(machine).lots.mean(job.quantity, True) / MINUTE)
            for machine in step.machines
        }
        for job, step in steps
    }


def test_orders_come_in_with_their_operations_alternatives_material_and_progress(recorded, linked):
    shop = linked()
    assert shop.link().preview().round.new == 5
    assert (shop.book(), shop.sent) == ({}, [])
    assert shop.good_round() == (5, 0, 0, 0)
    book = shop.book()
    assert {number: (it.product, it.quantity, it.at_step) for number, it in book.items()} == {
        SAWN: ("SH-1", 30, "Turn"),
        FLANGE: ("FL-2", 10, "Turn"),
        UNDATED: ("BR-3", 7, "Mill"),
        SHAFT: ("SH-1", 20, "Saw"),
        URGENT: ("BR-3", 12, "Mill"),
    }
    # The second lathe takes 30 minutes to set up and works at 80%. The washer takes 25 at once.
    turning = {"CNC-Lathe-1": 20 + 30 * 6 + 5, "CNC-Lathe-2": 30 + 30 * 6 / 0.8}
    assert steps_of(shop, SAWN) == {"Turn": turning, "Wash": {"Washer": 2 * 10}}
    castings = at(recorded.records["stock.move"][2]["forecast_expected_date"])
    assert moment(book[FLANGE].ready_at) == castings < moment(book[FLANGE].due_at)
    assert moment(book[SHAFT].wanted_at) == at(recorded.orders[4]["date_deadline"])
    assert book[UNDATED].wanted_at is None
    assert [job.batch_id for job in shop.machines["Mill"].unfinished if job.rush] == [URGENT]
    assert not recorded.writes


def test_changes_and_a_cancellation_follow_and_a_second_round_does_nothing(recorded, linked):
    shop = linked(write_back=True)
    assert shop.good_round() == (5, 0, 0, 2 + 9)
    for _ in range(2):
        book, sent = shop.book(), len(shop.sent)
        for order in (it for it in recorded.orders.values() if it["state"] != "cancel"):
            assert order["date_deadline"] == as_sent(moment(book[order["name"]].due_at))
            operations = (recorded.operations[id] for id in order["workorder_ids"])
            for operation, step in zip(operations, book[order["name"]].steps, strict=True):
                if step.state != "completed" and len(book) == 5:
                    assert abs(at(operation["date_start"]) - moment(step.expected_start_at)) <= 30
                    assert abs(at(operation["date_finished"]) - moment(step.expected_end_at)) <= 30
        recorded.writes.clear()
        shop.wait(5 * MINUTE)
        assert shop.good_round() == NOTHING
        assert (recorded.writes, shop.sent[sent:]) == ([], [])
        if len(book) == 5:
            recorded.go_on()
            assert shop.good_round()[:3] == (0, 3, 1)
            assert not {id for _, id, _ in recorded.writes} & {3, 4, 5, 10}, "those are unchanged"
    assert sorted(book) == [SAWN, FLANGE, UNDATED, SHAFT]
    assert book[SHAFT].quantity == 50
    assert book[FLANGE].ready_at > book[FLANGE].due_at, "late material does not move a promise"
    assert book[UNDATED].wanted_at == book[UNDATED].due_at
    assert shop.round().notes == []


def test_a_planners_requote_goes_to_odoo_and_is_not_undone_by_the_old_promise(recorded, linked):
    shop = linked(write_back=True)
    shop.good_round()
    shop.send("_plant", "requote", f"{FLANGE}-1", wanted_at="2026-03-12T12:00Z", reason="asked")
    assert shop.good_round()[:3] == (0, 0, 0)
    assert recorded.orders[2]["date_deadline"] == "2026-03-12 12:00:00"
    assert shop.good_round() == NOTHING
    recorded.orders[2]["date_deadline"] = "2026-03-11 09:00:00"  # and now somebody in Odoo
    assert shop.good_round()[:3] == (0, 1, 0)
    assert moment(shop.book()[FLANGE].due_at) == at("2026-03-11 09:00:00")


def test_what_somebody_changes_during_the_round_is_not_written_over(recorded, linked):
    def meanwhile(model, method, answer):
        if "import" in shop.sent:
            recorded.orders[2]["date_deadline"] = "2026-03-11 09:00:00"
            recorded.operations[6] |= {"state": "progress", "date_start": "2026-03-02 08:00:00"}
        return answer()

    shop, recorded.fault = linked(write_back=True), meanwhile
    shop.good_round()
    assert recorded.operations[6]["date_start"] == "2026-03-02 08:00:00"
    shop.good_round()
    assert moment(shop.book()[FLANGE].due_at) == at("2026-03-11 09:00:00")


def test_with_firm_the_deadlines_are_the_promises(recorded, linked):
    shop = linked(write_back=True, firm=True)
    shop.good_round()
    assert [id for model, id, _ in recorded.writes if model == "mrp.production"] == [3]
    assert shop.book()[FLANGE].on_time_now == 0
    assert shop.good_round() == NOTHING


def test_time_off_closes_the_machines_until_it_is_removed_in_odoo(recorded, linked):
    def closed_hours():
        spans = {name: machine.hours for name, machine in shop.machines.items()}
        return {
            name: sum(it["until"] - it["from"] for it in own) / HOUR for name, own in spans.items()
        }

    shop = linked()
    shop.good_round()
    assert closed_hours() == dict.fromkeys(shop.machines, 24) | {"Mill": 72}
    del recorded.records["resource.calendar.leaves"][3]
    shop.good_round()
    assert closed_hours() == dict.fromkeys(shop.machines, 24)


def test_a_route_in_the_settings_is_used_if_it_has_the_same_steps(linked):
    steps = fixed("Saw", "Saw"), fixed("Turn", "CNC-Lathe-2"), fixed("Wash", "Washer")
    shop = linked({"products": {"Shaft": route(*steps), "FL-2": route(fixed("Cast", "Mill"))}})
    shop.good_round()
    learned = {job.operation for it in shop.machines.values() for job in it.unfinished}
    assert {"Shaft/Saw", "Shaft/Turn", "Shaft/Wash"} < learned
    assert set(steps_of(shop, FLANGE)) == {"Turn", "Drill"}


def test_what_is_not_followed_is_noted(recorded, linked):
    shop = linked()
    recorded.operations[9]["duration_expected"] = 0
    recorded.operations[8]["name"] = "Saw"
    shop.good_round()
    assert list(steps_of(shop, SHAFT)) == ["Saw", "Saw 2"]
    recorded.operations[6]["duration_expected"] *= 2
    recorded.records["stock.move"][2] |= {
        "forecast_availability": 0,
        "forecast_expected_date": False,
    }
    del recorded.records["resource.calendar.attendance"][
        max(recorded.records["resource.calendar.attendance"])
    ]
    notes = "\n".join(shop.round().notes)
    assert 'the hours of Mill differ from "Two shifts"' in notes
    assert f'are planned without waiting: "{FLANGE}"' in notes
    assert f'keeps those that it came with: "{UNDATED}"' in notes
    assert f'were left out of these: "{SHAFT}"' in notes


def test_a_round_that_is_asked_for_is_done_by_an_agent_that_does_not_lead(linked):
    shop = linked()
    rounds = ErpRounds(shop.link(), shop.database, lambda: False, pytest.fail)
    rounds.asked.set()
    rounds.run()
    assert len(shop.book()) == 5


def test_init_writes_settings_that_pass_the_check_and_keeps_the_key_apart(recorded, tmp_path):
    recorded.records["mrp.workcenter"][1]["name"] = 'Säge "groß" / 2'
    recorded.records["mrp.workcenter"][4]["name"] = "washer"
    recorded.records["stock.move"][2]["forecast_expected_date"] = (
        False  # by now it would be overdue
    )
    file = tmp_path / "duetime.toml"
    arguments = ["init", "--odoo", f"{recorded.url}/odoo", "--config", str(file), "--json"]
    done = CliRunner().invoke(
        application(["init"]), arguments, env={"DUETIME_ERP__API_KEY": recorded.key}
    )
    assert json.loads(done.stdout)["warnings"] == []
    assert recorded.key not in file.read_text()
    assert (tmp_path / "odoo.secret").stat().st_mode & 0o077 == 0
    settings = load_settings(file)
    assert list(settings.machines) == [
        "Säge-groß-2",
        "CNC-Lathe-1",
        "CNC-Lathe-2",
        "washer-4",
        "Washer-5",
    ]
    assert tomllib.loads(file.read_text())["calendars"]["Two shifts"] == {
        "timezone": "Europe/Berlin",
        "hours": {"mon,tue,wed,thu,fri": ["06:00-14:00", "14:30-22:00"]},
    }
    assert list(check_erp(settings)) == [("ok", "erp", f"Odoo at {recorded.url} has 5 open orders")]


def test_the_check_says_what_is_wrong(recorded):
    tables = tables_for(recorded, write_back=True)
    del tables["machines"]["Washer"]
    found = [it.detail for it in check_erp(Settings.model_validate(tables))]
    assert 'the work centre "Washer" is not a machine in the settings' in found
    assert f'"{SAWN}", "{SHAFT}" would be left out; `duetime sync` says why' in found
    recorded.fault = lambda model, method, answer: method != "has_access" and answer()
    [finding] = check_erp(Settings.model_validate(tables))
    assert finding == (
        "failed",
        "erp",
        "erp.write_back: the key's user may not change mrp.production",
    )


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('kind = "sap"', 'erp.kind: "sap" is not known'),
        ('kind = "odoo"\napi_key = "s3cret"', "erp.url: is missing"),
        ('kind = "odoo"\nurl = "https://odoo"', "erp.api_key: is missing"),
        (
            'kind = "odoo"\nurl = "https://me:s3cret@odoo"',
            "erp.url: is not the address of a server",
        ),
        ('kind = "odoo"\nurl = "https://odoo"\napi_key = "s3cret é"', "erp.api_key: holds a space"),
        ('kind = "odoo"\nurl = "https://odoo"\napi_key = ["s3cret"]', "erp.api_key: the value"),
        ('kind = "folder"\norders = "a.csv"\nfirm = true', 'erp.firm: is only for kind = "odoo"'),
        ('kind = "folder"\norders = "dates.csv"', "erp.dates: would overwrite the orders"),
    ],
)
def test_bad_settings_are_refused_without_showing_the_key(tmp_path, keys, said):
    (file := tmp_path / "duetime.toml").write_text(f"[machines.saw]\n[erp]\n{keys}\n", "utf-8")
    with pytest.raises(SettingsError, match=said) as refusal:
        load_settings(file)
    assert "s3cret" not in str(refusal.value)
