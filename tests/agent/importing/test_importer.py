import pytest

from agent.audit.explain import explain
from agent.importing.order_lists import BadRows
from storage import Journal
from tests.support.lathe import HOUR, moment

HEAD = "Order,Machine,Product,Quantity,Wanted,Firm\n"
LIST = (
    HEAD + "007,lathe,shaft,4,2026-03-04,\n8,mill,gear,6,,\n8,mill,gear,2,,\n"
    "9,lathe,shaft,3,2026-03-03,x\n"
)
ENTERED = {"lathe": ["9-1", "007-1"], "mill": ["8-1", "8-2"]}
EMPTY = {"lathe": [], "mill": []}


def promises(report):
    jobs = (job for quote in report.quotes for job in quote.jobs)
    return {job.job_id: (job.due_at, job.on_time_probability) for job in jobs}


def test_what_is_shown_is_what_is_entered_and_only_then(planner):
    shown = planner.preview(LIST)
    assert (shown.entered, planner.queues) == (False, EMPTY)
    entered = planner.enter(LIST)
    assert (entered.entered, planner.queues) == (True, ENTERED)
    assert promises(entered) == promises(shown)
    assert [quote.batch_id for quote in entered.quotes] == ["007", "8", "9"]
    job = planner.shop.job("9-1")
    assert (job.quantity, job.firm, job.due_at) == (3, True, moment("2026-03-03T23:59:59.999Z"))


def test_orders_get_the_dates_that_they_would_get_one_by_one(new_planner):
    one, other = new_planner(), new_planner()
    for planner in (one, other):
        planner.shop.quote(2)
    listed = promises(
        one.preview(HEAD + "1,lathe,shaft,,,\n2,lathe,shaft,,,\n".replace(",,,", ",1,,"))
    )
    sent = [other.shop.quote(1, batch_id=name).jobs[0] for name in "12"]
    assert [due for due, _ in listed.values()] == [job.due_at for job in sent]


def test_the_same_list_twice_enters_nothing_twice_however_it_is_sorted(planner):
    planner.enter(LIST)
    planner.shop.ask("mill", "move", batch_id="8", to="lathe")
    planner.shop.ask("lathe", "requote", job_id="007-1", quantity=9, reason="more")
    queues = planner.queues
    again = planner.enter(LIST)
    assert (again.entered, again.repeated, again.changed) == (False, ["007", "8", "9"], [])
    now = LIST.replace("shaft,4", "shaft,9").replace("8,mill", "8,lathe")
    backwards = now.splitlines(keepends=True)[:0:-1]
    assert planner.enter(HEAD + "".join(backwards)).repeated == ["9", "8", "007"]
    assert planner.shop.ask("lathe", "import", **planner.sent[0]).reply.status == "duplicate"
    assert planner.queues == queues


@pytest.mark.parametrize(
    ("old", "new", "difference", "fix"),
    [
        (
            "shaft,4",
            "shaft,5",
            "quantity 5, but entered with 4",
            "add --sync",
        ),
        ("03-04", "03-05", "wanted 2026-03-05", "add --sync"),
        ("007,lathe", "007,mill", "machine mill, but entered with lathe", "--to mill"),
        ("007,lathe,shaft", "007,lathe,gear", 'product "gear"', "add --sync"),
        ("8,mill,gear,2,,\n", "", "8-2 (2 of", "cancel that job"),
        ("007", "7", "entered as 007", "formatted as text"),
    ],
)
def test_a_changed_row_is_pointed_out_and_stops_the_import(planner, old, new, difference, fix):
    planner.enter(LIST)
    changed = LIST.replace(old, new) + "10,mill,gear,1,,\n"
    with pytest.raises(BadRows, match="--skip-changed"):
        planner.enter(changed)
    assert planner.queues == ENTERED
    [found] = planner.enter(changed, skip_changed=True).changed
    assert difference in found.difference
    assert fix in found.fix
    assert planner.queues == ENTERED | {"mill": ["8-1", "8-2", "10-1"]}


def test_one_order_that_cannot_be_quoted_keeps_all_out(planner):
    with pytest.raises(BadRows, match=r"row 6, order 10: .*years ahead"):
        planner.enter(LIST + "10,mill,gear,1,2096-01-01,\n")
    assert planner.queues == EMPTY


def test_a_list_is_quoted_behind_what_has_come_since_its_preview(planner):
    shop = planner.shop
    planner.meanwhile = [lambda: shop.quote(5, "A")]
    report = planner.enter(HEAD + "1,lathe,shaft,1,,\n")
    assert planner.queues["lathe"][-2:] == ["A-5", "1-1"]
    assert shop.job("A-5").due_at < shop.job("1-1").due_at
    assert promises(report)["1-1"][1] > 0.7


def test_the_message_of_an_older_command_is_entered_without_its_plan(planner):
    batch = {"batch_id": "1", "product": "gear", "jobs": 1}
    place = {"job_id": "1-1", "due_at": planner.shop.now + 1, "price": 5}
    shares = [{"machine": "mill", "batches": [batch], "places": [place]}]
    assert planner.shop.ask("lathe", "import", file="old.csv", shares=shares).reply.status == "ok"
    assert planner.shop.job("1-1", "mill").due_at > planner.shop.now + 600


def test_time_spent_quoting_does_not_come_out_of_the_promise(planner):
    text = HEAD + "1,lathe,shaft,1,,\n"
    [(due, chance)] = promises(planner.preview(text)).values()
    planner.meanwhile = [lambda: planner.shop.wait(HOUR)]
    [(later, same)] = promises(planner.enter(text)).values()
    assert (moment(later) - moment(due), same) == pytest.approx((HOUR, chance), abs=0.002)
    assert len(planner.sent) == 1


def test_an_order_that_someone_enters_meanwhile_is_not_entered_again(planner):
    planner.meanwhile = [lambda: planner.enter(HEAD + "8,mill,gear,6,,\n8,mill,gear,2,,\n")]
    assert planner.enter(LIST).repeated == ["8"]
    assert planner.queues == ENTERED


def test_a_rush_says_whom_it_puts_at_risk(planner):
    planner.shop.quote(3)
    [quote] = planner.enter("Order,Product,Machine,Qty,Rush\n1,shaft,lathe,6,yes\n").quotes
    assert planner.queues["lathe"] == ["B-1", "1-1", "B-2", "B-3"]
    assert [job.job_id for job in quote.affects] == ["B-2", "B-3"]


def test_a_crash_in_the_middle_leaves_nothing_and_the_list_can_be_entered_after(
    planner, monkeypatch
):
    append = Journal.append

    def killed_after_one_machine(journal, entries):
        append(journal, entries[:1])
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", killed_after_one_machine)
        with pytest.raises(SystemExit):
            planner.enter(LIST)
    planner.shop.start(planner.shop.settings)
    assert planner.queues == EMPTY
    planner.enter(LIST)
    planner.shop.start(planner.shop.settings)
    assert (planner.queues, planner.enter(LIST).entered) == (ENTERED, False)


def test_a_list_for_several_cells_is_entered_one_cell_at_a_time(new_planner):
    planner = new_planner(cell="annex")
    assert len(planner.preview(LIST).quotes) == 3
    with pytest.raises(BadRows, match="--cell NAME"):
        planner.enter(LIST)
    assert planner.queues == EMPTY
    assert planner.enter(LIST, cell="annex").notes == ["left for other cells: 2 new orders"]
    planner.enter(LIST)
    assert planner.queues == ENTERED


def test_the_record_explains_an_imported_job(planner):
    planner.enter(LIST)
    with planner.shop.database.read() as connection:
        told = str(explain(connection, planner.shop.settings, "8-2", "mill"))
    assert "as job 2 of 2 in batch 8, as part of an order list" in told
    assert 'imported from "orders.csv"' in told
