"""What a quote promises."""

from dataclasses import replace

import pytest

from benchmarks.job_shops import floor, results, rivals, shops
from benchmarks.job_shops.engine import Engine
from solver import Costs, shop
from solver.shop import Machine, Person, Running
from tests.support.shops import QUICK, op, order, shifts, time, works

GEAR = op("a", 10, 3), op("b", 6, 2)


def promised(state, *orders):
    return shop.quote(state, orders, 0).orders


def test_a_lone_job_is_promised_its_newsvendor_quantile():
    (job,) = promised(works(), order("A", op("a", 10, 3)))
    assert job.due == pytest.approx(time(10, 3).quantile(4.9 / 6), abs=0.05)
    assert job.quoted == pytest.approx(4.9 / 6, abs=0.002)
    assert shop.dispatch(works(job), 0).starts


def test_the_forecast_of_what_was_promised_bears_the_quote_out():
    jobs = promised(works(), *(order(name, *GEAR) for name in "ABCD"))
    found = shop.forecast(works(*jobs), 0).orders
    assert [found[job.name].on_time for job in jobs] == pytest.approx(
        [job.quoted for job in jobs], abs=0.02
    )
    assert [job.due for job in jobs] == sorted(job.due for job in jobs)


def test_a_date_falls_in_working_hours():
    (job,) = promised(works(a=Machine(shifts(8, 16))), order("A", op("a", 10, 1)))
    assert 34 < job.due < 36


@pytest.mark.parametrize("count", [1, 6])
def test_a_wanted_date_within_reach_is_granted(count):
    jobs = promised(works(), *(order(f"J{k}", *GEAR, wanted=700) for k in range(count)))
    assert [job.due for job in jobs] == [700] * count
    assert min(job.quoted for job in jobs) > 0.795
    assert shop.dispatch(works(*jobs), 0).look_again > 500


def test_a_wanted_date_out_of_reach_gets_the_best_later_one_unless_it_is_firm():
    (free,), (firm,) = (
        promised(works(), order("A", *GEAR)),
        promised(works(), order("A", *GEAR, due=16)),
    )
    quoted = shop.quote(works(), order("A", *GEAR, wanted=16), 0)
    assert quoted.orders[0].due == pytest.approx(free.due, abs=0.3)
    assert quoted.forecasts["A"].wanted_on_time < 0.55
    assert (firm.due, firm.wanted) == (16, 16)
    assert firm.quoted == pytest.approx(0.53, abs=0.03)


@pytest.mark.parametrize("terms", [{}, {"due": 40}])
@pytest.mark.parametrize("tardiness", [None, 2])
def test_min_on_time_is_met(tardiness, terms):
    costs = Costs(1, tardiness, linear=0.1, min_on_time=0.97)
    assert 0.97 <= promised(works(), order("A", *GEAR, costs=costs, **terms))[0].quoted < 0.985


def test_a_wanted_date_gives_way_to_a_promise_but_a_firm_one_or_a_rush_does_not():
    (old,) = promised(works(), order("old", op("a", 10, 1)))

    def quoted(**terms):
        return shop.quote(works(old), order("new", op("a", 2, 0.2), **terms), 0)

    wanted, firm, rush = quoted(wanted=3), quoted(due=3), quoted(rush=True)
    assert (wanted.orders[0].due > 12, wanted.affects) == (True, {})
    assert firm.orders[0].quoted > 0.8
    assert rush.orders[0].due < 3
    for harmful in (firm, rush):
        before, after = harmful.affects["old"]
        assert after < 0.3 < 0.78 < before


def test_a_far_off_order_does_not_change_what_near_ones_are_told():
    near = [order(f"J{k}", op("a", 10, 2), due=100) for k in range(8)]
    far = promised(works(), order("far", *GEAR, wanted=43_200))
    without, beside = (
        promised(works(*near, *more), order("A", op("a", 10, 2), due=25))[0] for more in ((), far)
    )
    assert beside.quoted == pytest.approx(without.quoted, abs=0.03)
    assert beside.quoted > 0.8


def test_a_held_job_with_an_end_keeps_its_capacity():
    held = order("held", op("a", 20, 1, earliest=72), due=94)
    (job,) = promised(works(held), order("A", op("a", 10, 1), wanted=90))
    assert job.due == 90
    assert shop.dispatch(works(held, job), 0).look_again < 63


def test_four_lots_that_fit_one_oven_load_are_promised_together():
    lots = [order(f"L{k}", op("a", 8, 0.3, family="red")) for k in range(4)]
    assert all(8 < job.due < 9 for job in promised(works(a=Machine(lots=4)), *lots))


def test_an_assembly_is_promised_after_its_parts_and_one_person_is_in_one_place():
    parts = order("housing", op("a", 10, 1)), order("shaft", op("b", 10, 1))
    pump = order("pump", op("c", 1), needs=["housing", "shaft"])
    assert 11 < promised(works(), pump, *parts)[0].due < 15
    assert 21 < promised(works(people={"P": Person(["a", "b"])}), pump, *parts)[0].due < 26


def test_a_running_order_can_be_quoted_anew():
    (job,) = promised(works(), order("A", op("a", 10, running=Running("a", 7)), op("b", 6)))
    assert (job.due, job.quoted) == (pytest.approx(9, abs=0.01), 1)


def test_a_list_too_long_to_tune_is_dated_in_its_order_with_its_chances():
    jobs = shop.quote(works(), [order(f"J{k}", *GEAR) for k in range(250)], 0, QUICK).orders
    assert all(0.78 < job.quoted < 0.86 for job in jobs)
    assert jobs[0].due < 60
    assert [job.due for job in jobs] == sorted(job.due for job in jobs)
    assert 2500 < jobs[-1].due < 3000


def test_in_an_independent_simulation_it_keeps_its_dates_for_less_than_earliest_date_first():
    """A short stream, so the bounds are wide. `benchmarks.job_shops` has the real figures."""
    firm = shops.draw_shop("firm", 7, load=0.7, slack=(5, 25))
    stream = shops.draw_stream(firm, 7, jobs=100, warm_up=20)
    rough = replace(QUICK, starts=4_000, fewest_scenarios=32, small_book=0)
    ours, theirs = (
        results.result_of(floor.play(firm, stream, policy), firm.costs)
        for policy in (Engine(firm, rough), rivals.EarliestDate())
    )
    assert ours.cost < 0.6 * theirs.cost
    assert ours.on_time == pytest.approx(ours.promised, abs=0.1)


@pytest.mark.parametrize("machines", ["ab", "ba"])
def test_a_date_is_kept_on_the_clock_when_the_machines_have_other_hours(machines):
    quoted = shop.quote(works(a=Machine(shifts(8, 16))), order("A", op(machines, 4, 0.5)), 19)
    assert 23 < quoted.orders[0].due < 24


def test_a_rush_does_not_wait_for_the_date_of_its_part():
    state = works(order("part", op("a", 2), due=1000))
    assert promised(state, order("pump", op("b", 3), rush=True, needs=["part"]))[0].due < 5.1


@pytest.mark.parametrize(
    ("terms", "warning"),
    [
        ({"costs": Costs(1, 5, linear=9)}, "A will knowingly be late"),
        ({"costs": Costs(1, 5, min_on_time=0.95), "due": 16}, "will miss min_on_time"),
    ],
)
def test_a_promise_with_too_little_chance_is_warned_of(terms, warning):
    assert warning in shop.quote(works(), order("A", *GEAR, **terms), 0).warnings[0]


def test_an_open_order_that_is_quoted_again_does_not_queue_behind_itself():
    (first,) = promised(works(), order("A", *GEAR))
    (again,) = promised(works(first), order("A", *GEAR))
    assert again.due == pytest.approx(first.due)


def test_a_firm_date_is_kept_though_the_rule_does_not_foresee_the_wait_for_a_person():
    machines = {f"m{k}": Machine() for k in range(8)}
    crew = {"people": {"setter": Person([*machines])}}
    booked = [order(name, op_on(name), due=200, aim=12) for name in [*machines][1:]]
    firm = order("firm", op_on("m0"), due=50)
    untuned = replace(QUICK, small_book=0)
    (job,) = shop.quote(shop.Shop(machines, booked, **crew), firm, 0, untuned).orders
    assert job.quoted > 0.75


def op_on(machine):
    return shop.Operation("cut", [shop.Mode(machine, time(10, 0.5))])
