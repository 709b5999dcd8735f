"""Order lists with routed products, and with plain ones for machines that routes cross."""

import pytest

from agent.audit.explain import explain
from agent.importing.order_lists import BadRows
from tests.agent.importing.conftest import Planner
from tests.support.job_shop import COSTS, JobShop, step
from tests.support.lathe import SHAFT

HEAD = "Order,Product,Machine,Quantity,Wanted,Rush\n"
LIST = HEAD + (
    "1,gear,mill-2,2,,\n1,shaft,grinder,1,,\n2,pinion,,1,2026-03-04,\n3,spindle,,1,,yes\n"
    "4,pin,,1,,\n5,shaft,saw,1,,\n"
)


@pytest.fixture
def planner(tmp_path):
    products = {"pin": COSTS | {"route": [step("cut", "saw")]}, "shaft": SHAFT}
    with JobShop(tmp_path, machines={"saw": {}}, products=products) as shop:
        yield Planner(shop)


def jobs_of(report):
    return {job.job_id: job for quote in report.quotes for job in quote.jobs}


def test_what_is_entered_is_what_was_shown_and_only_once(planner):
    shop = planner.shop
    shop.order("old")
    shown = jobs_of(planner.preview(LIST))
    assert shop.steps("1-1") == {}
    assert jobs_of(planner.enter(LIST)) == shown
    assert [it.machine for it in shown["1-1"].steps] == ["lathe", "mill-2", "grinder"]
    assert shown["2-1"].due_at == shown["2-1"].wanted_at
    assert [it.step for it in shown["4-1"].steps] == ["cut"]

    again = planner.enter(LIST)
    assert (again.repeated, again.quotes, again.changed) == (["1", "2", "3", "4", "5"], [], [])
    with shop.database.read() as connection:
        for name in shown:
            assert "an order list" in explain(connection, shop.settings, name).sections[0].lines[0]
    shop.tell("_plant", "cancel", "old")
    assert shop.ask("_plant", "cancel", batch_id="1").reply.status == "ok"
    assert shop.states("1-1") == ["cancelled"] * 3
    shop.run("3-1", "rough", "grind", "face", "thread")


def test_an_order_gets_the_rows_that_a_message_to_the_plant_would_give_it(planner, tmp_path):
    planner.enter(HEAD + "1,pinion,,3,,\n2,gear,,1,,\n")
    (tmp_path / "other").mkdir()
    with JobShop(tmp_path / "other") as other:
        jobs = [{"job_id": "1-1", "product": "pinion", "quantity": 3}]
        other.ask(
            "_plant", "batch", batch_id="1", jobs=[*jobs, {"job_id": "2-1", "product": "gear"}]
        )
        as_listed = {"source": "list", "listed": {"quantity": 3}}
        sent = {step: (at, job.but(**as_listed)) for step, (at, job) in other.steps("1-1").items()}
        assert planner.shop.steps("1-1") == sent


def test_a_plain_order_behind_routes_allows_for_the_steps_to_come(planner):
    planner.shop.order("G", quantity=6)
    rows = "".join(f"{n},shaft,grinder,1,,\n" for n in range(18))
    report = planner.enter(HEAD + rows)
    # The list brings three hours of work, and the gear's hour comes in the middle of them.
    assert max(job.due_in_s for job in jobs_of(report).values()) > 4 * 3600


def test_changed_rows_are_pointed_out_with_commands_that_mend_them(planner):
    planner.enter(HEAD + "1,gear,mill-2,2,,\n")
    changed = HEAD + "1,gear,mill-1,3,,\n"
    machine, quantity = planner.preview(changed).changed
    assert "machine mill-1, but entered with lathe, mill-2, grinder" in machine.difference
    assert machine.fix == "duetime move 1-1 --to mill-1"
    assert quantity.fix.startswith("add --sync")
    planner.shop.tell("_plant", "requote", "1-1", quantity=3, reason="changed")
    planner.shop.tell("_plant", "move", "1-1", to="mill-1")
    assert planner.preview(changed).repeated == ["1"]


def test_one_taken_id_keeps_the_whole_list_out(planner):
    planner.shop.order("3-1", "shaft", to="saw")
    with pytest.raises(BadRows, match='"3-1" is a job of batch "B-3-1" on saw'):
        planner.enter(LIST)
    assert planner.shop.steps("1-1") == {}


def test_too_many_steps_are_refused_before_any_solve(planner):
    with pytest.raises(BadRows, match="over the limit of 5,000 unfinished"):
        planner.preview(HEAD + "".join(f"{n},spindle,,1,,\n" for n in range(1700)))


def test_orders_with_no_date_do_not_wait_behind_those_wanted_next_month(planner):
    rows = "".join(f"{n},gear,,1,{'2026-04-15' * (n % 2)},\n" for n in range(30))
    for job in jobs_of(planner.preview(HEAD + rows)).values():
        assert job.steps[0].start_at[:10] == ("2026-04-15" if job.wanted_at else "2026-03-02")
