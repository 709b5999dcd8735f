"""Which machines get an order that is sent to the plant."""

from collections import Counter

import pytest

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


def test_an_order_gets_about_the_quote_of_the_quicker_machine(pair):
    [direct] = order(pair(on={"lathe": SLOW}), to="mill").jobs
    [job] = order(pair(on={"lathe": SLOW})).jobs
    assert job.machine == "mill"
    assert job.due_in_s == pytest.approx(direct.due_in_s, rel=0.01)
    assert job.on_time_probability == pytest.approx(direct.on_time_probability, abs=0.01)


def test_a_machine_that_meets_the_wanted_date_beats_a_cheaper_one(pair):
    erratic = {"processing": {"distribution": "gamma", "mean": "10min", "sd": "8min"}}
    steady = {"processing": {"distribution": "gamma", "mean": "31min", "sd": "10s"}}
    shop = pair(on={"lathe": erratic, "mill": steady}, quote_cost={"linear": 0.01})
    quote = order(shop, wanted_at=shop.now + 1800)
    assert (quote.machine, quote.jobs[0].due_in_s) == ("lathe", 1800)


def test_the_slower_machine_is_chosen_once_the_faster_has_a_queue(pair):
    shop = pair(on={"lathe": SLOW})
    order(shop, 6, "mill", "A")
    assert order(shop).machine == "lathe"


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


@pytest.mark.parametrize("address", ["_plant", "lathe"])
def test_no_report_or_signal_waits_for_a_quote(pair, address):
    shop = pair()
    order(shop, 5, "lathe", "A")
    shop.wait(until=lambda: shop.starts)
    shop.pool.takes = lambda: 3600
    shop.post(address, "batch", batch_id="B", jobs=1, product="shaft", wanted_at=shop.now + 9000)
    shop.wait(5)
    shop.post("lathe", "completed", job_id="A-1")
    shop.wait(1800)
    assert [job_id for _, job_id in shop.starts] == ["A-1", "A-2"]
    assert "B-1" not in shop.forecast()
    shop.wait(1800)
    assert "B-1" in shop.forecast()
