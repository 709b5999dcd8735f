"""A small shop, and the order of work that a foreman would expect in it."""

import math
from dataclasses import replace

import pytest

from solver import Costs, shop
from solver.shop import Machine, Mode, Operation, Person, Running
from tests.support.shops import Floor, op, order, shifts, time, works


def started(state, now=0.0):
    return [(it.order, it.machine) for it in shop.dispatch(state, now).starts]


def sequence(floor, machine):
    return [*dict.fromkeys(work.order for work in floor.work if work.machine == machine)]


def all_on_time(floor):
    due = {it.name: it.due for it in floor.given.orders}
    return all(end <= due[name] for (name, _), end in floor.ends.items())


def test_a_lone_job_is_held_until_about_its_newsvendor_start():
    state = works(order("A", op("a", 10, 3), due=100))
    decided = shop.dispatch(state, 0)
    (wait,) = decided.waits
    assert (decided.starts, wait.order, wait.until) == ((), "A", decided.look_again)
    assert wait.until == pytest.approx(100 - time(10, 3).quantile(5 / 6), abs=0.3)
    assert "held back" in wait.reason
    assert started(state, decided.look_again) == [("A", "a")]


def test_dearer_lateness_and_a_fuller_book_each_start_it_sooner():
    def release(*others, **terms):
        return shop.dispatch(
            works(order("A", op("a", 10, 3), due=100, **terms), *others), 0
        ).look_again

    assert release(costs=Costs(1, 50)) < release() - 3
    assert release(*(order(name, op("a", 10, 3), due=101) for name in "BCD")) < release() - 30


def test_a_full_book_at_a_later_machine_calls_for_its_parts_sooner():
    route = order("A", op("a", 1), op("b", 5), due=100)
    others = [order(name, op("b", 10), due=101) for name in "BCD"]
    alone, behind = (shop.dispatch(works(route, *more), 0).waits[0].until for more in ([], others))
    assert behind < alone - 15


@pytest.mark.parametrize("route", [(op("a", 1),), (op("a", 1), op("b", 1))])
def test_a_full_machine_never_waits(route):
    assert started(works(order("A", *route, due=500), a=Machine(load=1))) == [("A", "a")]


def test_work_is_not_held_if_its_part_waits_as_cheaply_afterwards():
    assert started(works(order("A", op("a", 1, waiting_cost=0), op("b", 1), due=500)))


def test_a_step_whose_part_came_early_starts_in_time():
    glue = op("b", 2, 0.2)
    cut = replace(op("a", 20, 2), done_at=0.0)
    floor = Floor(works(*(order(f"due {due}", cut, glue, due=due) for due in (4, 5, 7))))
    assert all_on_time(floor.play())


def test_a_late_order_overtakes_one_that_was_promised_first():
    state = works(order("first", op("a", 2), due=2), order("late", op("a", 2), due=-1))
    (start,) = shop.dispatch(state, 0).starts
    assert start.reason == "late goes before first, because an hour's delay costs it more"


def test_of_two_late_orders_the_quick_one_goes_first():
    state = works(order("long", op("a", 9), due=-5), order("short", op("a", 1), due=0.5))
    assert shop.dispatch(state, 0).starts[0].reason.endswith("it is soon out of the way")


def test_one_urgent_job_passes_eight_whatever_is_wanted_next_month():
    eight = [order(f"J{k}", op("a", 10), due=100) for k in range(8)]
    far = order("far", op("a", 10), op("b", 10), due=43_200)
    floor = Floor(works(*eight, order("urgent", op("a", 10), due=25), far)).play()
    assert sequence(floor, "a")[0] == "urgent"
    assert all_on_time(floor)


def test_a_long_run_does_not_start_just_before_a_held_job_must():
    long = order("long", op("a", 22, waiting_cost=0), op("b", 1), due=500)
    floor = Floor(works(long, order("soon", op("a", 1), due=4))).play()
    assert sequence(floor, "a") == ["soon", "long"]


def test_colours_are_run_together():
    lots = [
        order(f"{colour} {k}", op("a", 0.5, setup=2, family=colour), due=10)
        for k in range(3)
        for colour in ("red", "blue")
    ]
    floor = Floor(works(*lots)).play()
    assert sum(start.setup for *_, decided in floor.decisions for start in decided.starts) == 2
    assert all_on_time(floor)


def test_a_job_is_taken_a_little_early_to_save_a_set_up():
    red, blue = (op("a", 1, setup=2, family=colour) for colour in ("red", "blue"))
    state = works(order("blue", blue, due=3), order("red", red, due=9), a=Machine(family="red"))
    state = replace(
        state, orders=[replace(state.orders[0], due=3.4), replace(state.orders[1], due=5)]
    )
    decided = shop.dispatch(state, 1.2)
    assert [start.setup for start in decided.starts] == [False]
    assert decided.starts[0].reason == "red goes before blue, because that saves a set-up"


@pytest.mark.parametrize("stop", [{"down_until": 24}, {"down_for": time(24, 5)}])
def test_a_twin_takes_over_from_a_machine_that_is_down(stop):
    state = works(*(order(name, op("ab", 2), due=3) for name in "AB"), a=Machine(**stop))
    decided = shop.dispatch(state, 0)
    assert [it.machine for it in decided.starts] == ["b"]
    assert [(it.machine, it.until) for it in decided.waits] == [("a", stop.get("down_until"))]


def test_a_slow_machine_leaves_work_to_a_quick_one_that_is_nearly_free():
    either = Operation("cut", [Mode("a", time(10)), Mode("b", time(1))])

    def decided(busy_for):
        busy = order("busy", op("b", busy_for, running=Running("b")), due=busy_for)
        return shop.dispatch(works(busy, order("A", either, due=1)), 0)

    assert "left to another machine" in decided(2).waits[0].reason
    assert [it.machine for it in decided(20).starts] == ["a"]


def test_of_two_free_machines_the_one_that_is_set_up_takes_it():
    job = order("A", op("ab", 1, setup=1, family="red"), due=0)
    assert started(works(job, b=Machine(family="red"))) == [("A", "b")]


def test_a_rush_goes_first_and_a_pin_before_that():
    late, rush = order("late", op("a", 1), due=-9), order("rush", op("a", 9), due=9, rush=True)
    pinned = order("pinned", op("a", 9, first=True), due=900)
    floor = Floor(works(late, rush, pinned)).play()
    assert sequence(floor, "a") == ["pinned", "rush", "late"]
    reasons = [start.reason for *_, decided in floor.decisions for start in decided.starts]
    assert reasons[0].endswith("because it is pinned to go next")
    assert reasons[1] == "rush goes before late, because it is a rush"


def test_a_rush_for_a_far_date_blocks_nobody():
    rush = order("rush", op("a", 1), due=500, rush=True)
    assert started(works(rush, order("A", op("a", 1), due=1))) == [("A", "a")]


def test_a_pinned_step_waits_for_its_own_machine():
    assert not started(works(order("A", op("ab", 1, pin="a"), due=0), a=Machine(down_until=5)))


def test_an_advance_moves_the_release_but_never_holds_late_work():
    def release(advance):
        return shop.dispatch(
            works(order("A", op("a", 10, 3, advance=advance), due=100)), 0
        ).look_again

    assert release(5) == pytest.approx(release(0) - 5)
    assert release(-500) == pytest.approx(90)
    assert release(math.inf) is None


def test_one_person_goes_to_the_machine_that_matters_most():
    jobs = order("A", op("a", 2), due=2.2), order("B", op("b", 2), due=-1)
    decided = shop.dispatch(works(*jobs, people={"P": Person(["a", "b"])}), 0.2)
    assert [(it.order, it.person) for it in decided.starts] == [("B", "P")]
    assert decided.waits[0].reason == "A waits for someone who can run the machine"


def test_one_person_tends_two_machines_but_sets_up_one_at_a_time():
    jobs = [order(name, op(name, 10, setup=1), due=0) for name in "ab"]
    half, people = Machine(attention=0.5), {"P": Person(["a", "b"])}
    set_up = works(
        *(order(name, op(name, 10), due=0) for name in "ab"), people=people, a=half, b=half
    )
    assert len(started(set_up)) == 2
    assert sorted(Floor(replace(set_up, orders=jobs)).play().starts.values()) == [0, 11]


def test_the_specialist_is_used_before_the_person_who_can_do_everything():
    people = {"all": Person(["a", "b"]), "one": Person(["a"])}
    jobs = order("A", op("a", 1), due=-5), order("B", op("b", 2), due=0)
    starts = shop.dispatch(works(*jobs, people=people), 0).starts
    assert {it.machine: it.person for it in starts} == {"a": "one", "b": "all"}


def test_the_next_shift_takes_over_a_run():
    people = {"early": Person(["a"], shifts(6, 14)), "late": Person(["a"], shifts(15, 23))}
    floor = Floor(works(order("A", op("a", 10), due=0), people=people)).play()
    assert [(it.person, it.start, it.end) for it in floor.work] == [
        ("early", 6, 14),
        ("late", 15, pytest.approx(17)),
    ]


def test_an_oven_takes_a_family_together_as_far_as_it_holds():
    lots = [order(f"L{k}", op("a", 8, family="red", quantity=10), due=8) for k in range(5)]
    other = order("blue", op("a", 8, family="blue"), due=30)
    assert len(started(works(*lots, other, a=Machine(lots=4)))) == 4
    assert len(started(works(*lots, other, a=Machine(pieces=35)))) == 3


def test_an_oven_waits_for_a_fuller_load_only_while_there_is_time():
    def route(cut):
        bake = op("a", 8, 0.2, family="red", waiting_cost=0)
        return op(cut, 1 if cut == "b" else 3, waiting_cost=0), bake, op(None, 1)

    def loads(due):
        lots = order("A", *route("b"), due=due), order("B", *route("c"), due=due + 4)
        floor = Floor(works(*lots, a=Machine(lots=2))).play()
        return len({floor.starts[name, "a"] for name in "AB"})

    assert (loads(due=40), loads(due=10.5)) == (1, 2)


def test_a_lot_goes_only_to_an_oven_that_it_fits():
    lot = order("A", op("ab", 8, quantity=50), due=0)
    assert started(works(lot, a=Machine(pieces=20), b=Machine(pieces=60))) == [("A", "b")]


def test_parts_are_timed_to_meet_at_their_assembly():
    housing, shaft = op("a", 10, name="housing", after=()), op("b", 2, name="shaft", after=())
    floor = Floor(
        works(order("pump", housing, shaft, op("c", 1, after=["housing", "shaft"]), due=100))
    )
    ends = floor.play().ends
    assert ends["pump", "housing"] == pytest.approx(ends["pump", "shaft"], abs=0.5)
    assert 99 < ends["pump", "c"] <= 100


def test_a_part_is_made_in_time_for_the_order_that_needs_it():
    part, pump = (
        order("part", op("a", 5), due=500),
        order("pump", op("b", 5), due=20, needs=["part"]),
    )
    assert all_on_time(Floor(works(pump, part)).play())


def test_material_and_closed_hours_are_waited_for():
    state = works(order("A", op("a", 1, earliest=30), due=0), a=Machine(shifts(8, 16)))
    assert shop.dispatch(state, 0).look_again == 30
    assert shop.dispatch(state, 30).waits[0][3:5] == (32, "A waits for working hours")


def test_a_supplier_takes_every_part_at_once():
    assert started(works(*(order(name, op(None, 50), due=0) for name in "AB"))) == [
        ("A", None),
        ("B", None),
    ]


def test_an_empty_shop_has_nothing_to_do():
    assert shop.dispatch(works(), 0) == shop.Dispatch((), (), None)
    assert shop.forecast(works(), 0).orders == {}


def test_work_is_released_in_time_for_its_persons_shift():
    state = works(order("A", op("a", 4), due=57), people={"P": Person(["a"], shifts(8, 16))})
    assert all_on_time(Floor(state).play())


@pytest.mark.parametrize("stopped", [Machine(down_until=100), Machine(shifts(0, 8))])
def test_a_person_is_free_while_their_machine_is_down_or_closed(stopped):
    hers = order("hers", op("a", 20, running=Running("a", 1, person="P")), due=0)
    state = works(hers, order("B", op("b", 1), due=0), a=stopped, people={"P": Person(["a", "b"])})
    decided = shop.dispatch(state, 10)
    assert [(it.order, it.person) for it in decided.starts] == [("B", "P")]
    assert [(it.order, it.paused) for it in decided.waits] == [("hers", True)]


def test_the_only_person_goes_to_the_run_that_feeds_the_other():
    feeder = op("b", 10, quantity=9, transfer=3, running=Running("b", 4, passed_on=True))
    state = works(order("A", feeder, op("a", 1, running=Running("a")), due=0))
    assert started(replace(state, people={"P": Person(["a", "b"])})) == [("A", "b")]


def test_held_work_does_not_hide_an_uncertain_job_whose_time_has_come():
    small = [order(f"S{k}", op("a", 0.1), due=49 + k / 10) for k in range(5)]
    dear = order("dear", op("a", 10, 8), due=60, costs=Costs(1, 100))
    assert started(works(*small, dear), 40) == [("dear", "a")]


def test_the_parts_of_a_rush_are_a_rush():
    part, late = order("part", op("a", 2), due=900), order("late", op("a", 1), due=-9)
    pump = order("pump", op("b", 1), due=3, rush=True, needs=["part"])
    assert started(works(late, part, pump)) == [("part", "a")]


def test_orders_with_turns_keep_them_whatever_their_dates():
    first, second = order("A", op("a", 10), due=5), order("B", op("a", 1), due=0)
    assert started(works(first, second)) == [("B", "a")]
    assert started(works(replace(first, turn=1), replace(second, turn=2))) == [("A", "a")]


def test_work_is_not_held_back_beyond_a_start_that_was_planned_elsewhere():
    assert shop.dispatch(works(order("A", op("a", 10, start_by=30), due=100)), 0).look_again == 30


def test_a_part_whose_time_comes_at_night_is_sent_out_before_closing():
    def sent_at(**when):
        plating = Operation("plating", [Mode(None, time(10), **when)], waiting_cost=0.5)
        (wait,) = shop.dispatch(works(order("A", plating, due=55)), 10).waits
        return wait.until

    assert sent_at() == pytest.approx(45, abs=0.5)
    assert sent_at(sent_in=shifts(8, 16), cutoff=1) == pytest.approx(24 + 15)
