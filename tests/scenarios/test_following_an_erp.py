"""Going live from one order list, and following the next day's."""

import random

import pytest

from agent.importing.importer import Sync
from agent.importing.order_lists import BadRows
from tests.support.job_shop import step
from tests.support.lathe import HOUR, moment
from tests.support.planner import Planner
from tests.support.scenario import Scenario, fixed, route, timed

PRODUCTS = {
    "gear": route(
        fixed("saw", "saw", minutes=1, number=10),
        fixed("turn", "lathe", minutes=2, number=20),
        fixed("mill", "mill", minutes=1, number=30),
    ),
    "pin": timed(1, machines=["press"]),
    "pump": route(fixed("build", "mill", minutes=1)) | {"components": {"pin": 2}},
}
HEAD = "Order,Part,Qty,Promised date,Current step,Qty done,Material date,Status,Delivered\n"
A, B, C = (
    "A,gear,60,2026-03-13,,,,open,\n",
    "B,gear,40,2026-03-16,20,15,,open,\n",
    "C,pin,30,2026-03-17,,,2026-03-09,open,\n",
)
LIST = HEAD + A + B + C
SYNC, CANCEL = Sync(), Sync(missing="cancel")


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["saw", "lathe", "mill", "press"], PRODUCTS) as shop:
        yield shop


@pytest.fixture
def planner(shop):
    planner = Planner(shop)
    planner.enter(LIST)
    shop.settle()
    return planner


def synced(planner, text, sync=SYNC):
    """The differences. The preview must show the same, and a second run must find none."""
    before = planner.shop.machines
    shown = planner.preview(text, sync)
    assert planner.shop.machines == before
    report = planner.enter(text, sync=sync)
    planner.shop.settle()
    found = [(it.job_id, it.kind) for it in report.differences]
    assert found == [(it.job_id, it.kind) for it in shown.differences]
    planner.sent.clear()
    assert (planner.enter(text, sync=sync).differences, planner.sent) == ([], [])
    return found


def test_a_shop_goes_live_with_its_promises_its_material_and_its_work_in_progress(shop, planner):
    assert shop.record("B-1").steps[0].state == "completed"
    assert (shop.record("B-1").steps[1].made, shop.record("B-1").quantity) == (15, 40)
    assert shop.record("A-1").due_at == "2026-03-13T23:59:59.999Z"
    shop.await_signal("lathe", "B-1", within=20 * 24 * HOUR)
    assert ("saw", "B-1", "saw") not in shop.signals
    assert shop.record("C-1").ready_at == "2026-03-09T00:00:00.000Z"


@pytest.mark.parametrize(
    ("step", "made", "expected"),
    [
        *(("turn", "", ("turn", 0)), ("TURN", "5", ("turn", 5)), ("0020", "", ("turn", 0))),
        *(("Op 20", "", ("turn", 0)), ("20 - Turning", "", ("turn", 0))),
        *(("lathe", "", ("turn", 0)), ("20", "40", ("mill", 0)), ("", "3", (None, 3))),
        *(("not started", "0", (None, 0)), ("30", "40", None), ("finished", "", None)),
        *(("25", "7", ("mill", 0)), ("40", "", None)),
    ],
)
def test_a_current_step_is_read_as_erps_write_it(shop, step, made, expected):
    rows = Planner(shop)._read(HEAD + f"B,gear,40,2026-03-16,{step},{made},,open,\n").rows
    assert [(row.at_step, row.made) for row in rows] == [expected] * bool(expected)


def test_a_step_that_the_route_lacks_is_refused_with_those_that_it_has(shop):
    with pytest.raises(BadRows, match=r'row 2.*"grind".*10 saw.*20 turn'):
        Planner(shop).preview(HEAD + "B,gear,40,2026-03-16,grind,,,open,\n")


def test_a_moved_promise_is_named_and_is_taken_only_in_a_sync(shop, planner):
    moved = LIST.replace("03-13", "03-05")
    [changed] = planner.preview(moved).changed
    assert changed.difference == "promised 2026-03-05, but entered with 2026-03-13 23:59"
    [difference] = planner.preview(moved, SYNC).differences
    assert difference.due_at == "2026-03-05T23:59:59.999Z"
    assert synced(planner, moved) == [("A-1", "requoted")]
    job = shop.record("A-1")
    assert (job.due_at[:10], job.first_due_at[:10]) == ("2026-03-05", "2026-03-13")
    assert synced(planner, LIST) == [("A-1", "requoted")]


def test_other_terms_are_amended_and_the_promise_stays(shop, planner):
    text = LIST.replace("gear,60", "gear,75").replace("2026-03-09", "")
    assert synced(planner, text) == [("A-1", "amended"), ("C-1", "amended")]
    assert (shop.record("A-1").quantity, shop.record("A-1").due_at[:10]) == (75, "2026-03-13")
    assert moment(shop.record("C-1").ready_at) <= shop.now
    assert "quantity 75, but entered with 60" in shop.explained("A-1")


def test_a_date_that_the_agent_promised_may_come_back_as_the_erps(shop, planner):
    due = planner.enter("Order,Part,Qty\nD,gear,5\n").quotes[0].jobs[0].due_at
    assert synced(planner, LIST + f"D,gear,5,{due[:10]},,,,open,\n") == []


def test_ended_rows_end_their_jobs(shop, planner):
    text = HEAD + A.replace("open", "cancelled") + B.replace("open", "closed") + C
    shown = planner.enter(text)
    assert [(it.order, it.kind) for it in shown.differences] == [
        ("A", "cancelled"),
        ("B", "completed"),
    ]
    assert shop.record("A-1").state != "cancelled"
    synced(planner, text)
    assert (shop.record("A-1").state, shop.record("B-1").state) == ("cancelled", "completed")
    stale = planner.enter(LIST, sync=SYNC)
    assert (stale.entered, [it.order for it in stale.kept]) == (False, ["A"])


def test_components_end_with_their_assembly_and_have_no_rows(shop, planner):
    row = "P,pump,5,2026-03-20,,,,open,\n"
    assert synced(planner, LIST + row) == []
    assert synced(planner, LIST + row.replace("pump,5", "pump,7")) == [("P-1", "amended")]
    assert shop.record("P-1/pin").quantity == 14
    synced(planner, LIST, CANCEL)
    assert shop.record("P-1/pin").state == "cancelled"


def test_a_missing_order_is_named_and_kept_unless_it_is_to_be_cancelled(shop, planner):
    shop.order("by-hand", "pin")
    assert planner.preview(HEAD + A + C).missing == ["B"]
    assert (planner.enter(HEAD + A + C, sync=SYNC).missing, planner.sent[1:]) == (["B"], [])
    assert synced(planner, HEAD + A + C, CANCEL) == [("B-1", "missing")]
    assert shop.record("B-1").state == "cancelled"
    assert shop.record("by-hand").state != "cancelled"


def test_a_list_that_would_cancel_much_of_the_book_asks_first(shop, planner):
    planner.enter(LIST + "".join(f"{n},pin,1,2026-03-20,,,,open,\n" for n in range(1, 6)))
    before = shop.machines
    for text in (LIST, HEAD):
        assert "of the 8 open orders" in planner.preview(text, CANCEL).question
        with pytest.raises(BadRows, match="--confirm"):
            planner.enter(text, sync=CANCEL)
    assert shop.machines == before
    assert len(synced(planner, LIST, Sync(missing="cancel", confirmed=True))) == 5


def test_an_order_gains_a_line_with_or_without_a_sync(shop, planner):
    text = HEAD + "A,pin,9,2026-03-18,,,,open,\n" + A + B + C
    shop.wait(HOUR)
    [added] = planner.enter(text).differences
    assert (added.job_id, added.kind, added.due_at[:10]) == ("A-2", "added", "2026-03-18")
    assert synced(planner, text + "A,pin,4,2026-03-19,,,,open,\n") == [("A-3", "added")]
    shop.send("_plant", "cancel", batch_id="A")
    assert {shop.record(f"A-{n}").state for n in (1, 2, 3)} == {"cancelled"}


def test_lines_of_one_product_keep_their_jobs_as_they_are_finished_sorted_and_changed(shop):
    planner, head = Planner(shop), "Order,Part,Qty,Promised date\n"
    planner.enter(head + "K,pin,5,2026-03-03\nK,pin,5,2026-03-10\nK,pin,8,2026-03-17\n")
    shop.work_on("press", "K-1")
    text = head + "K,pin,9,2026-03-17\nK,pin,5,2026-03-11\n"
    assert synced(planner, text) == [("K-3", "amended"), ("K-2", "requoted")]


def test_line_numbers_settle_which_job_a_row_is(shop):
    planner, head = Planner(shop), "Order,Line,Part,Qty\n"
    planner.enter(head + "K,10,pin,5\nK,20,pin,8\n")
    found = synced(planner, head + "K,020.0,pin,5\nK,30,pin,8\n", CANCEL)
    assert found == [("K-2", "amended"), ("K-1", "missing"), ("K-3", "added")]


def test_another_product_replaces_a_job_only_before_it_has_begun(shop, planner):
    found = synced(planner, LIST.replace("A,gear", "A,pin"))
    assert found == [("A-1", "cancelled"), ("A-2", "added")]
    with pytest.raises(BadRows, match="it is under way"):
        planner.enter(HEAD + "B,pin,40,2026-03-16,,,,open,\n", sync=SYNC)


def test_a_list_moves_a_job_on_but_never_back(shop, planner):
    on = HEAD + A + "B,gear,40,2026-03-16,30,4,,open,\n" + C
    assert synced(planner, on) == [("B-1", "advanced")]
    assert [(it.state, it.made) for it in shop.record("B-1").steps[1:]] == [
        ("completed", 40),
        ("waiting", 4),
    ]
    assert synced(planner, LIST) == []
    shop.work_on("mill", "B-1")
    assert (synced(planner, on), shop.record("B-1").state) == ([], "completed")


@pytest.mark.parametrize(
    "reports",
    [
        [("lathe", "started", {})],
        [
            ("lathe", "completed", {}),
            ("mill", "completed", {"scrapped": True, "from_step": "turn"}),
        ],
        [("lathe", "completed", {}), ("lathe", "reopen", {"reason": "too soon"})],
    ],
)
def test_the_floors_word_holds_against_a_list_that_is_further_on(shop, planner, reports):
    for machine, kind, fields in reports:
        shop.wait(HOUR)
        shop.send(machine, kind, "B-1", **fields)
    report = planner.enter(HEAD + A + "B,gear,40,2026-03-16,30,,,open,\n" + C, sync=SYNC)
    assert (report.entered, [it.order for it in report.kept]) == (False, ["B"])


def test_pieces_that_the_floor_has_finished_are_not_taken_off_twice(shop):
    planner, head = Planner(shop), "Due,Order,Part,Qty,Produced\n2026-03-20,"
    planner.enter(head + "K,pin,100,20\n")
    assert synced(planner, head + "K,pin,100,30\n") == [("K-1", "amended")]  # from stock
    shop.send("press", "started", "K-1")
    shop.send("press", "progress", "K-1", quantity=40)
    for produced in (70, 30, 20):  # the last two lists are stale
        assert synced(planner, head + f"K,pin,100,{produced}\n") == []
    assert synced(planner, head + "K,pin,90,70\n") == [("K-1", "amended")]
    assert (shop.record("K-1").quantity, shop.record("K-1").made) == (60, 40)
    assert "40 are made" in planner.enter(head + "K,pin,50,30\n", sync=SYNC).kept[0].difference


def test_a_split_or_a_short_lot_is_no_difference(shop, planner):
    shop.send("_plant", "split", "A-1", quantity=20)
    shop.send("lathe", "completed", "B-1", quantity=37, short=True)
    assert synced(planner, LIST) == []
    assert synced(planner, LIST.replace("03-13", "03-12")) == [
        ("A-1", "requoted"),
        ("A-1.2", "requoted"),
    ]


def test_a_link_does_not_undo_a_planners_change_with_a_row_that_it_has_seen(shop, planner):
    link = Sync(source="erp", changes_only=True)
    assert synced(planner, LIST, link) == []
    shop.send("_plant", "amend", "A-1", quantity=70, reason="by telephone")
    assert synced(planner, LIST, link) == []
    assert synced(planner, LIST.replace("gear,60", "gear,65"), link) == [("A-1", "amended")]
    assert planner.preview(HEAD + A, CANCEL).missing == []


def test_all_is_applied_or_none(shop, planner):
    before = shop.machines
    with pytest.raises(BadRows, match=r"order C: ready_at: .* years ahead"):
        planner.enter(
            LIST.replace("gear,60", "gear,61").replace("2026-03-09", "2096-03-09"), sync=SYNC
        )
    assert shop.machines == before


def test_what_the_floor_reports_between_the_comparison_and_the_message_holds(shop, planner):
    planner.meanwhile = [lambda: shop.work_on("press", "C-1")]
    planner.enter(HEAD + A.replace("60", "61") + B + C.replace("open", "cancelled"), sync=SYNC)
    assert (shop.record("A-1").quantity, shop.record("C-1").state) == (61, "completed")
    assert shop.ask("saw", "import", **planner.sent[-1]).reply.status == "duplicate"


def test_after_any_list_the_book_agrees_with_it(shop):
    draw, planner, book = random.Random(0), Planner(shop), {}
    for _ in range(4):
        for number in draw.sample("ABCDEF", 3):
            lines = range(draw.randint(1, 3))
            book[number] = [(draw.randint(1, 9), f"2026-03-{draw.randint(10, 20)}") for _ in lines]
        rows = [f"{name},gear,{n},{day}\n" for name, own in book.items() for n, day in own]
        draw.shuffle(rows)
        synced(planner, "Order,Part,Qty,Promised\n" + "".join(rows), Sync("cancel", confirmed=True))
        jobs = [shop.record(job.name) for job in shop.machines["mill"].unfinished]
        assert sorted(
            f"{it.batch_id},gear,{it.quantity},{it.due_at[:10]}\n" for it in jobs
        ) == sorted(rows)


def test_a_lot_of_years_of_work_is_refused_in_an_order_and_in_a_change(shop, planner):
    terms = {"quantity": 10_000_000, "reason": "more"}
    errors = [
        shop.refused("_plant", "batch", batch_id="huge", product="gear", quantity=10_000_000),
        shop.refused("press", "batch", batch_id="huge", product="pin", quantity=3_000_000),
        *(shop.refused("_plant", kind, "A-1", **terms) for kind in ("amend", "requote")),
    ]
    assert all(it.startswith("quantity: ") and "more than 5 years ahead" in it for it in errors)


def test_the_preview_names_the_promises_in_danger_and_why(shop):
    rows = [
        "past,pin,5,2026-02-27,,,,open,",
        "bare,gear,5,2026-03-05,,,2026-03-09,open,",
        "large,gear,3000,2026-03-04,,,,open,",
        "safe,pin,5,2026-03-20,,,,open,",
    ]
    risks = Planner(shop).preview(HEAD + "\n".join(rows)).at_risk
    causes = {risk.order: risk.cause for risk in risks}
    assert causes.keys() == {"past", "bare", "large"}
    assert "material" in causes["bare"]
    assert all(risk.on_time < 0.1 and risk.expected_at > risk.due_at for risk in risks)


def test_a_sync_says_when_it_would_undo_a_planners_change(shop, planner):
    shop.send("_plant", "amend", "A-1", quantity=70, reason="by telephone")
    [undone] = planner.preview(LIST, SYNC).differences
    assert undone.difference.endswith("70, which was changed here since the last list")


def test_one_quantity_is_not_given_to_an_orders_different_products(shop, planner):
    planner.enter(LIST + "A,pin,9,2026-03-18,,,,open,\n")
    error = shop.refused("_plant", "amend", batch_id="A", quantity=30, reason="more")
    assert "has jobs for gear, pin" in error


def test_promises_that_are_weeks_away_are_not_held_back_into_danger(tmp_path):
    dice, machines = random.Random(1), [f"m{n}" for n in range(5)]
    products = {
        f"p{n}": route(
            *(step(it, it, minutes=dice.randint(2, 9)) for it in dice.sample(machines, 4))
        )
        for n in range(8)
    }
    rows = (
        f"{n},p{n % 8},{dice.choice([10, 20, 40])},2026-03-{dice.choice([16, 23, 30])}\n"
        for n in range(60)
    )
    with Scenario(tmp_path, machines, products) as shop:
        report = Planner(shop).preview("Order,Part,Qty,Promised\n" + "".join(rows))
    chances = [job.on_time_probability for quote in report.quotes for job in quote.jobs]
    assert min(chances) > 0.6  # the cheapest plan leaves seven of them under that
