"""Which machines get an order that is sent to the plant."""

from collections import Counter

import pytest

from storage.queries.history import Filters, find_events
from storage.records import Inputs
from tests.support.lathe import SHAFT

SLOW = {"processing": {"distribution": "gamma", "mean": "20min", "sd": "6min"}}
BOTH = ["lathe", "mill"]


@pytest.fixture
def pair(new_shop):
    def make(lathe=(), mill=(), calendar=None, **shaft):
        products = {"shaft": SHAFT | {"machines": BOTH, "acceptable": "0s"} | shaft}
        products["flange"] = SHAFT | {"machines": ["mill"], "acceptable": "0s"}
        machines = {"mill": dict(mill)}
        return new_shop(machine=lathe, machines=machines, products=products, calendar=calendar)

    return make


def order(shop, jobs=1, to="_plant", batch_id="B", **fields):
    answer = shop.ask(to, "batch", batch_id=batch_id, jobs=jobs, **{"product": "shaft"} | fields)
    assert answer.quote, answer.reply.error
    return answer.quote


def choices(shop):
    with shop.database.read() as connection:
        events = list(find_events(connection, Filters()))
    return {e.machine: found for e in events if (found := Inputs.read(e.inputs).choices)}


def test_an_order_gets_the_quote_of_the_cheaper_machine_and_the_record_has_both(pair):
    direct = {name: order(pair(on={"lathe": SLOW}), to=name) for name in BOTH}
    quote = order(shop := pair(on={"lathe": SLOW}))
    assert (quote.machine, quote.jobs) == ("mill", direct["mill"].jobs)
    costs = {name: pytest.approx(it.expected_cost.total, rel=1e-5) for name, it in direct.items()}
    assert choices(shop) == {"mill": {"B-1": costs}}


def test_a_machine_that_meets_the_wanted_date_beats_a_cheaper_one(pair):
    erratic = {"processing": {"distribution": "gamma", "mean": "10min", "sd": "8min"}}
    steady = {"processing": {"distribution": "gamma", "mean": "31min", "sd": "10s"}}
    shop = pair(on={"lathe": erratic, "mill": steady}, quote_cost={"linear": 0.01})
    quote = order(shop, wanted_at=shop.now + 1800)
    assert (quote.machine, quote.jobs[0].due_in_s) == ("lathe", 1800)
    costs = choices(shop)["lathe"]["B-1"]
    assert costs["mill"] < costs["lathe"]


def test_the_slower_machine_is_chosen_once_the_faster_has_a_queue(pair):
    shop = pair(on={"lathe": SLOW})
    order(shop, 6, "mill", "A")
    assert order(shop).machine == "lathe"


def test_an_hour_of_a_busy_machine_counts(pair):
    loads = [order(pair(**{name: {"load": 0.9}})).machine for name in BOTH]
    assert loads == ["mill", "lathe"]


def test_a_rush_goes_where_it_harms_the_fewest(pair):
    shop = pair()
    order(shop, 6, "lathe", "A", wanted_at=shop.now + 1800)
    order(shop, 2, "mill", "C", wanted_at=shop.now + 1800)
    assert order(shop, rush=True).machine == "mill"


def test_a_machine_gains_nothing_by_being_closed_or_down_for_good(pair):
    evenings = {"timezone": "UTC", "hours": {"mon-fri": "18:00-22:00"}}
    assert order(pair(calendar=evenings, on={"mill": SLOW})).machine == "mill"
    shop = pair(on={"mill": SLOW})
    shop.ask("lathe", "down")
    assert order(shop).machine == "mill"


def test_a_batch_is_split_where_that_is_cheaper_and_has_one_quote(pair):
    quote = order(shop := pair(), 6)
    assert Counter(job.machine for job in quote.jobs) == {"lathe": 3, "mill": 3}
    assert quote.expected_cost.total < 0.7 * order(pair(), 6, "lathe").expected_cost.total
    queued = {job_id: name for name, it in shop.machines.items() for job_id in it.queue}
    assert queued == {job.job_id: job.machine for job in quote.jobs}
    assert order(shop, 6) == quote


def test_a_batch_stays_together_where_a_second_setup_would_cost_more(pair):
    shop = pair(setup="3h")
    order(shop, 1, "lathe", "A")
    shop.run("A-1", 3 * 3600 + 600)
    assert {job.machine for job in order(shop, 4).jobs} == {"lathe"}


def test_jobs_make_way_for_those_that_only_one_machine_can_make(pair):
    jobs = ["a", *({"job_id": n, "product": "flange"} for n in "bcd")]
    quote = order(pair(on={"lathe": SLOW}), jobs)
    assert {job.job_id for job in quote.jobs if job.machine == "lathe"} == {"a"}
    assert len(quote.jobs) == 4


def test_a_product_that_names_no_machines_may_go_anywhere_with_a_warning(new_shop):
    assert order(new_shop()).warnings == []
    [warning] = order(new_shop(machines={"mill": {}})).warnings
    assert warning.startswith("shaft names no machines")
    shop = new_shop(machines={"mill": {"cell": "north"}})
    error = shop.ask("_plant", "batch", batch_id="B", jobs=1, product="shaft").reply.error
    assert "give it `machines` in the settings" in error


def test_no_machine_waits_for_the_choice_and_only_the_chosen_for_its_quote(pair):
    shop = pair()
    order(shop, 5, "lathe", "A")
    shop.pool.takes = lambda: 10
    shop.post("_plant", "batch", batch_id="B", jobs=1, product="shaft")
    for done in (1, 2):  # while it is chosen, and while it is quoted
        shop.wait(5)
        shop.post("lathe", "completed", job_id=f"A-{done}")
        shop.settle()
        assert (len(shop.machine.queue), shop.machines["mill"].queue) == (5 - done, {})
        shop.wait(5)
    assert list(shop.machines["mill"].queue) == ["B-1"]
