"""What an order's page says, what its forms would do, and what they then send."""

import csv
import io
import re

import pytest

from tests.support.lathe import HOUR
from tests.support.scenario import Scenario, fixed, moment, route, timed
from tests.support.web import words

MACHINES = {"saw": {"timezone": "Europe/Berlin"}, "lathe": {}, "bench": {}}
PRODUCTS = {
    "bush": timed(1, machines=["lathe"], lot_spread=0.1),
    "shaft": route(fixed("cut", "saw", minutes=1), fixed("turn", "lathe", minutes=1)),
    "pump": timed(1, machines=["bench"], components={"bush": 2}),
}


@pytest.fixture
def shop(tmp_path):
    """From Monday 2 March 2026, 09:00 in Berlin."""
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


def enter(shop, product="bush", quantity=100, jobs=3, **terms):
    answer = shop.ask(
        "_plant",
        "batch",
        batch_id="SO-5003",
        product=product,
        quantity=quantity,
        jobs=jobs,
        **terms,
    )
    shop.settle()
    return answer.quote.jobs


def ask(shop, do, address="lathe", **fields):
    return shop.request("POST", f"/live/order?id=SO-5003&do={do}&address={address}", json=fields)


def change(shop, do, address="lathe", **fields):
    """Returns the preview's words, once its messages have been sent."""
    before = shop.machines
    preview = ask(shop, do, address, **fields).raise_for_status().json()
    assert shop.machines == before
    for message in preview["changes"]:
        shop.send(message.pop("address", "_plant"), message.pop("kind"), **message)
    return words(preview["html"])


def lots(shop):
    return {it["job_id"]: it["quantity"] for it in shop.get("/api/history?batch=SO-5003").json()}


def test_an_order_of_three_lots_has_the_figures_of_the_whole(shop):
    enter(shop)
    shop.send("lathe", "amend", "SO-5003-3", quantity=107, reason="more")
    page = words(shop.get("/order?id=SO-5003").text)
    rows = re.findall(r"about (Mon 2 Mar \S+) (Mon 2 Mar \S+) (\d+)%", page)
    ends, dates, chances = zip(*rows, strict=True)
    assert len(set(ends)) == len(set(chances)) == 3
    assert f"Promised {max(dates)} for the last of 3" in page
    assert f"Likely done {max(ends)}" in page
    assert f"Chance now {min(chances)}%" in page
    listed = words(shop.get("/orders?q=so5003").text)
    assert re.search(f"307 × bush in 3 lots lathe {max(dates)} .* {min(chances)}%", listed)


@pytest.mark.parametrize(
    ("done", "total", "shares"),
    [(0, 330, [110] * 3), (0, 331, [110, 110, 111]), (0, 3, [1] * 3), (1, 330, [100, 115, 115])],
)
def test_a_whole_orders_quantity_is_that_of_all_its_lots_together(shop, done, total, shares):
    enter(shop)
    if done:
        shop.send("lathe", "completed", "SO-5003-1")
    preview = change(shop, "quantity", "_plant", batch_id="SO-5003", quantity=total)
    assert sorted(lots(shop).values()) == shares
    assert f"That makes {total} × bush in 3 lots" in preview
    assert f"100 → {shares[-1]}" in preview


def test_too_few_pieces_for_its_lots_are_refused(shop):
    enter(shop)
    shop.send("lathe", "completed", "SO-5003-1")
    error = ask(shop, "quantity", batch_id="SO-5003", quantity=101).json()["error"]
    assert error.startswith("Quantity: 101 does not leave a piece for each of 2 open lots, beside")


def test_an_assembly_is_one_lot_and_its_components_follow_it(shop):
    enter(shop, "pump", 10, 1)
    assert "10 × pump Promised" in words(shop.get("/order?id=SO-5003").text)
    preview = change(shop, "quantity", "_plant", job_id="SO-5003-1", quantity=12)
    assert "That makes 12 × pump." in preview
    assert lots(shop) == {"SO-5003-1": 12, "SO-5003-1/bush": 24}


def test_an_order_is_not_late_just_because_a_component_is(shop):
    assembly, part = enter(shop, "pump", 100, 1, wanted_at=shop.now + 48 * HOUR)
    shop.wait(moment(part.due_at) + 1 - shop.now)
    assert shop.now < moment(assembly.due_at)
    assert "Late" not in words(shop.get("/orders").text)


def test_a_firm_order_keeps_its_date_when_only_its_quantity_changes(shop):
    [job] = enter(shop, jobs=1, wanted_at=shop.now + 2 * HOUR, firm=True)
    assert "Its date stays" in change(shop, "quantity", job_id=job.job_id, quantity=500)
    [row] = shop.machines["lathe"].unfinished
    assert (row.quantity, row.firm, row.due_at) == (500, True, moment(job.due_at))


def test_a_new_date_that_cannot_be_met_gets_a_no(shop):
    enter(shop, quantity=3000, jobs=1)
    terms = {"job_id": "SO-5003-1", "wanted_at": "2026-03-02"}
    firm = words(ask(shop, "requote", **terms, firm=True).json()["html"])
    assert firm.startswith("Risky: 3,000 × bush by Mon 2 Mar 23:59 has only a chance of 0%")
    preview = change(shop, "requote", **terms)
    shown = re.match(r"No, not by Mon 2 Mar 23:59: we can promise 3,000 × bush for (.*?),", preview)
    assert f"Promised {shown[1]}" in words(shop.get("/order?id=SO-5003").text)


def test_material_is_dated_in_the_pages_zone_and_then_arrives(shop):
    enter(shop, jobs=1, wanted_at=shop.now + 24 * HOUR)
    assert "→ 0%" in change(shop, "material", job_id="SO-5003-1", ready_at="2026-03-04")
    assert shop.record("SO-5003-1").ready_at == "2026-03-03T23:00:00.000Z"
    assert "waiting for material, due Wed 4 Mar 00:00" in words(shop.get("/order?id=SO-5003").text)
    change(shop, "arrived", job_id="SO-5003-1")
    shop.await_signal("lathe", "SO-5003-1")
    shop.send("lathe", "started", "SO-5003-1")
    preview = change(shop, "material", job_id="SO-5003-1", ready_at="2026-03-05")
    assert "under way for SO-5003-1 would go on" in preview


def test_more_pieces_than_an_earlier_step_has_made_are_warned_of(shop):
    enter(shop, "shaft", jobs=1)
    shop.send("saw", "completed", "SO-5003-1")
    preview = change(shop, "quantity", "_plant", job_id="SO-5003-1", quantity=120)
    assert "The steps before turn made pieces for only 100" in preview
    assert "mended" not in preview


def test_a_rush_shows_whom_it_delays(shop):
    shop.order("running", "bush", quantity=10)
    shop.send("lathe", "started", "running")
    shop.order("victim", "bush", quantity=100, customer="Vega")
    enter(shop, jobs=1)
    preview = change(shop, "rush", job_id="SO-5003-1")
    assert re.search(r"Who loses .* victim Vega Mon 2 Mar \S+ \d\d% → (0|under 1)%", preview)
    assert "would change nothing" in ask(shop, "rush", job_id="SO-5003-1").json()["error"]


def test_a_split_promises_the_date_that_it_has_shown(shop):
    enter(shop, quantity=3000, jobs=1)
    preview = change(shop, "split", job_id="SO-5003-1", quantity=2000, wanted_at="2026-03-02")
    shown = re.match(
        r"No, not by .*: 2,000 pieces would become SO-5003-1.2, promised for (.*?) w", preview
    )
    assert lots(shop) == {"SO-5003-1": 1000, "SO-5003-1.2": 2000}
    assert shown[1] in words(shop.get("/order?id=SO-5003").text)
    assert "with the same promise" in change(shop, "split", job_id="SO-5003-1", quantity=1)


def test_a_cancelled_order_is_brought_back_whole(shop):
    enter(shop, "shaft")
    shop.send("_plant", "cancel", batch_id="SO-5003")
    assert "3 jobs would have" in change(shop, "reopen", "_plant", batch_id="SO-5003")
    assert len(shop.machines["saw"].unfinished) == 3


def test_steps_on_machines_of_two_zones_are_shown_in_one(shop):
    enter(shop, "shaft", 60, 1)
    page = words(shop.get("/order?id=SO-5003").text)
    assert re.search(
        r"saw since \S+ 2 Mar 09:00:00 about Mon 2 Mar 10:00 .* about Mon 2 Mar 11:00", page
    )
    assert "Times are in Europe/Berlin" in page
    change(shop, "hold", "_plant", job_id="SO-5003-1", until="2026-03-02T15:00", reason="Drawing")
    assert "until Mon 2 Mar 15:00 (Drawing)" in words(shop.get("/order?id=SO-5003").text)


@pytest.mark.parametrize(
    ("do", "fields", "error"),
    [
        ("cancel", {}, "Job: missing; send the job or the order number to cancel"),
        ("cancel", {"job_id": "job_id"}, 'Job: "job_id" is not a job of lathe'),
        ("split", {"job_id": "SO-5003-1", "quantity": 100}, "Quantity: 100 is not fewer than"),
        (
            "hold",
            {"job_id": "SO-5003-2", "until": "2026-03-01T12:00"},
            "Until: 2026-03-01 12:00:00 CET",
        ),
        (
            "quantity",
            {"batch_id": "SO-5003", "quantity": "many"},
            'Quantity: "many" is not a number',
        ),
    ],
)
def test_a_refusal_names_the_fields_as_the_form_does(shop, do, fields, error):
    enter(shop)
    assert ask(shop, do, **fields).json()["error"].startswith(error)


def test_hours_for_machines_of_two_cells_are_sent_to_each(tmp_path):
    with Scenario(tmp_path, {"a": {"cell": "one"}, "b": {"cell": "two"}}, {}) as shop:
        day = {"from": "2026-03-03", "until": "2026-03-03"}

        def save(**fields):
            for it in shop.request("POST", "/live/hours", json=day | fields).json()["changes"]:
                shop.send("_plant", it.pop("kind"), **it)
            return {name: [*it.hours] for name, it in shop.machines.items()}

        hours = save(machines=["a", "b"])
        assert [it["until"] - it["from"] for own in hours.values() for it in own] == [24 * HOUR] * 2
        save(hours_id=hours["b"][0]["id"], withdrawn=True)
        hours = save(hours_id=hours["a"][0]["id"], machines=["b"])
        assert (len(hours["a"]), len(hours["b"])) == (0, 1)


def test_the_open_work_is_downloaded_as_the_command_writes_it(shop):
    enter(shop, "shaft", jobs=2, customer="=1+1")
    jobs, steps = (
        list(csv.DictReader(io.StringIO(shop.get(f"/data/export?steps={it}").text)))
        for it in ("false", "true")
    )
    assert [(it["job_id"], it["customer"]) for it in jobs] == [
        (f"SO-5003-{n}", "'=1+1") for n in "12"
    ]
    assert all(it["expected_at"] for it in jobs)
    assert len(steps) == 4
    assert shop.get("/data/export?format=xlsx").content.startswith(b"PK")
    assert "The settings name no product table" in shop.get("/data").text
