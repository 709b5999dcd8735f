"""Forecasts against answers that are known in other ways."""

from dataclasses import replace

import pytest

from solver import SolverError, shop
from solver.estimate.lots import Lots, lot_time
from solver.estimate.whole import Scrap, Stops, Work, whole_time
from solver.shop import Demand, Hours, Machine, Mode, Operation, Person, Running
from solver.shop.arrivals import arrivals_of
from tests.support.oracles import processing
from tests.support.shops import QUICK, op, order, shifts, time, works

CUTTING, HANDLING, STOPS = time(10, 3), time(2, 1), Stops(0.03, time(8, 6))


def alone(*operations, due=0, **machines):
    return shop.forecast(works(order("A", *operations, due=due), **machines), 0).orders["A"]


def uses(found):
    return {(use.use, use.machine): pytest.approx(use.time, abs=0.01) for use in found.uses}


def assert_distributed_as(found, expected):
    assert [expected.cdf(end) for end in found.quantiles] == pytest.approx(shop.CHANCES, abs=0.025)


def test_handling_stops_and_scrap_come_to_the_whole_time_that_is_learned():
    work = Work(CUTTING, HANDLING, STOPS, Scrap(0.15), widening=0.1)
    operation = Operation("cut", [Mode("a", CUTTING, scrap=work.scrap)])
    found = alone(operation, a=Machine(handling=HANDLING, stops=STOPS, widening=0.1))
    assert_distributed_as(found, whole_time(work))
    parts = dict(zip(("run", "handling", "stops", "reruns"), work.parts, strict=False))
    spent = {use.use: use.time / 1.1 for use in found.uses}
    assert spent == pytest.approx(parts, rel=0.2)


def test_very_many_stops_lose_their_mean_time():
    found = alone(op("a", 100), a=Machine(stops=Stops(2, time(0.1, 0.1))))
    assert found.median == pytest.approx(120, abs=0.2)
    assert found.quantiles[18] - found.quantiles[0] == pytest.approx(2 * 1.645 * 2, rel=0.05)


def test_a_lots_pieces_share_one_pace():
    lots = Lots(time(1, 0.3), setup=time(20), spread=0.25)
    found = alone(Operation("cut", [Mode("a", lots)], quantity=400))
    assert_distributed_as(found, lot_time(lots, 400, set_up=True))


@pytest.mark.parametrize("elapsed", [4, 13])
def test_a_running_operation_has_only_the_rest_to_go(elapsed):
    found = alone(op("a", 10, 3, running=Running("a", elapsed)), a=Machine(handling=HANDLING))
    past = CUTTING.cdf(elapsed)
    chances = [(CUTTING.cdf(elapsed + end) - past) / (1 - past) for end in found.quantiles]
    assert chances == pytest.approx(shop.CHANCES, abs=0.01)


def test_one_that_has_outlived_its_model_goes_on_longer_the_further_it_is_over():
    just, far = (alone(op("a", 10, running=Running("a", spent))).median for spent in (10.4, 50))
    assert (just, far) == pytest.approx((0.1, 10), rel=0.05)


def test_a_signalled_operation_still_has_its_handling_and_its_set_up():
    signalled = op("a", 10, setup=3, running=Running("a", None, setup=True))
    assert alone(signalled, a=Machine(handling=time(2))).median == pytest.approx(15)


def test_an_error_in_the_mean_adds_up_over_the_operations_that_share_it():
    def spread(keys):
        unsure = processing("constant", value=10, mean_error=0.1)
        route = [Operation(str(k), [Mode("a", unsure, shares=key)]) for k, key in enumerate(keys)]
        quantiles = alone(*route).quantiles
        return quantiles[18] - quantiles[0]

    assert spread("xxxx") == pytest.approx(2 * spread("wxyz"), rel=0.05)


def test_a_stop_of_unknown_length_follows_the_known_one():
    down = Machine(down_until=5, down_for=processing("empirical", values=[0, 2, 10]))
    found = alone(op("a", 1), due=9, a=down)
    assert found.on_time == pytest.approx(0.5, abs=0.01)
    assert alone(op("a", 1), a=down).uses[0] == ("down", "a", pytest.approx(11, abs=0.1))


def test_beyond_the_horizon_work_goes_on_at_the_usual_share():
    assert alone(op("a", 10), a=Machine(Hours([(8, 24)], 24, 0.25))).median == pytest.approx(32)


@pytest.mark.parametrize(
    ("second", "start", "end"), [(20, 3, 23), (4, 3, 12)], ids=["slow", "quick"]
)
def test_a_lot_moves_on_in_parts_and_the_next_step_cannot_end_before_it(second, start, end):
    first = op("a", 10, quantity=100, transfer=25, wait_after=0.5)
    following = alone(first, op("b", second, quantity=100)).operations[1]
    assert (following.start, following.end) == pytest.approx((start, end - 0.5 * (second == 4)))


def test_a_step_may_be_running_on_the_first_pieces_of_another():
    first = op("a", 10, quantity=100, transfer=25, running=Running("a", 5, passed_on=True))
    assert alone(first, op("b", 4, quantity=100, running=Running("b", 2))).median == pytest.approx(
        6
    )


def test_the_time_of_an_order_is_told_by_its_causes():
    rush = order("rush", op("b", 3, earliest=25), due=0, rush=True)
    route = op("a", 2, setup=1, earliest=4, wait_after=15), op("b", 1), op(None, 6)
    found = shop.forecast(works(order("A", *route, due=0), rush, a=Machine(shifts(8, 16))), 0)
    assert uses(found.orders["A"]) == {
        ("material", "a"): 4,
        ("closed", "a"): 4,
        ("set-up", "a"): 1,
        ("run", "a"): 2,
        ("transit", "b"): 15,
        ("rush", "b"): 2,
        ("run", "b"): 1,
        ("run", None): 6,
    }


def test_waits_for_a_queue_a_person_and_a_part_are_told_apart():
    state = works(
        order("first", op("a", 2), due=-9),
        order("queued", op("a", 30), due=-9),
        order("unstaffed", op("b", 90), due=-9),
        order("pump", op("c", 1), due=40, needs=["queued"]),
        people={"P": Person(["a", "b"])},
    )
    found = shop.forecast(state, 0).orders
    assert uses(found["queued"]) == {("run", "a"): 30, ("queue", "a"): 2}
    assert uses(found["unstaffed"]) == {("run", "b"): 90, ("person", "b"): 32}
    assert uses(found["pump"])["part", "c"] == 32
    assert ("held", "c") in uses(found["pump"])


def test_the_likely_machine_is_the_one_that_is_usually_free_first():
    busy = [
        order(it, op(it, mean, 2, running=Running(it)), due=0) for it, mean in (("a", 12), ("b", 9))
    ]
    (found,) = shop.forecast(works(*busy, order("A", op("ab", 5), due=0)), 0).orders["A"].operations
    assert (found.machine, found.mode) == ("b", 1)
    assert found.likelihood == pytest.approx(0.855, abs=0.06)


def demand(load, **terms):
    """One-hour jobs on machine a, evenly spaced."""
    orders = [
        order(
            f"r{k}",
            op("a", 1),
            ordered_at=k / load,
            **{name: k / load + at for name, at in terms.items()},
        )
        for k in range(50)
    ]
    return Demand(orders, 0, 50 / load)


def test_orders_to_come_are_as_urgent_as_the_recent_ones():
    def chance(recent):
        state = works(order("A", op("a", 5, earliest=210), due=215.2), demand=recent)
        return shop.forecast(state, 200, QUICK).orders["A"].on_time

    assert chance(None) == 1
    assert chance(demand(0.8, wanted=1, due=1)) < 0.5
    assert chance(demand(0.8, wanted=900, due=900)) == 1


def test_a_far_off_order_meets_a_busy_shop_without_all_the_months_being_played():
    def forecast(ahead):
        job = order("A", op("a", 1, earliest=100 + ahead), due=101.2 + ahead)
        return shop.forecast(works(job, demand=demand(0.6)), 100)

    near, far = forecast(50), forecast(1e6)
    assert far.warnings == ()
    assert far.orders["A"].on_time == pytest.approx(near.orders["A"].on_time, abs=0.06)
    assert far.orders["A"].on_time < 0.7


def test_with_no_record_the_load_or_the_open_book_stands_in_and_that_is_said():
    book = [order(f"A{k}", op("a", 1, 0.3), due=30 + k, ordered_at=2 * k) for k in range(12)]
    assert "given loads" in shop.forecast(works(*book, a=Machine(load=0.7)), 24, QUICK).warnings[0]
    assert "open ones alone" in shop.forecast(works(*book), 24, QUICK).warnings[0]
    assert shop.forecast(works(*book[:3]), 24, QUICK).warnings == ()


def test_a_what_if_changes_only_what_the_change_reaches():
    stuck, apart = order("stuck", op("b", 10, 3), due=30), order("apart", op("c", 10, 3), due=12)
    state = works(stuck, apart, b=Machine(down_until=100), demand=demand(0.5))
    mended = replace(state, machines=state.machines | {"b": Machine()}, orders=[apart, stuck])
    before, after = shop.what_if(state, [mended], 0, QUICK)
    assert before.orders["stuck"].on_time == 0
    assert after.orders["stuck"].on_time > 0.78
    assert after.orders["apart"] == before.orders["apart"]
    assert after.cost < before.cost


def test_a_what_if_may_change_the_demand_but_not_take_its_machine_away():
    state = works(order("A", op("b", 1), op("a", 5, earliest=150), due=155.2))
    busy = replace(state, demand=demand(0.5, wanted=1, due=1))
    assert shop.what_if(state, [busy], 100, QUICK)[1].orders["A"].on_time < 0.7
    without = shop.Shop({"b": Machine()}, [order("B", op("b", 1), due=1)], demand=busy.demand)
    with pytest.raises(SolverError, match=r"^demand: .* need 'a'"):
        shop.what_if(busy, [without], 100)


@pytest.mark.parametrize("oven", [Machine(lots=20), Machine(pieces=200)])
def test_an_oven_that_keeps_up_does_not_slow_the_record(oven):
    lot = op("a", 8, family="red", quantity=10), op("b", 0.8)
    recent = Demand([order("R", *lot, ordered_at=k) for k in range(100)], 0, 100)
    assert arrivals_of(works(a=oven, demand=recent), [], 100, QUICK).moments[-1] == 100


@pytest.mark.parametrize("times", [(2, 8), (8, 2)])
def test_a_running_load_ends_with_its_longest_lot(times):
    lots = [order(str(it), op("a", it, family="red", running=Running("a")), due=0) for it in times]
    found = shop.forecast(works(*lots, a=Machine(lots=2)), 0).orders.values()
    assert [uses(each) for each in found] == [{("run", "a"): 8}] * 2


def test_a_wait_after_the_last_operation_or_the_last_transfer_lot_counts():
    assert uses(alone(op("a", 2, wait_after=48))) == {("run", "a"): 2, ("transit", "a"): 48}
    feeder = op("a", 10, quantity=100, transfer=25, wait_after=5, done_at=0.0)
    assert alone(feeder, op("b", 4, running=Running("b", 2))).median == pytest.approx(6)


def test_work_beyond_the_listed_shifts_is_warned_of():
    def warnings(hours):
        return shop.forecast(works(order("A", op("a", 100), due=0), a=Machine(hours)), 0).warnings

    assert "listed shifts" in warnings(Hours(shifts(8, 16, days=7).closed))[0]
    assert warnings(shifts(8, 16, days=7)) == ()


def test_a_run_has_gone_on_through_the_working_hours_since_its_last_report():
    running = op("a", 10, running=Running("a", elapsed=2, as_of=14))
    state = works(order("A", running, due=0), a=Machine(shifts(8, 16)))
    assert shop.forecast(state, 33).orders["A"].quantiles[0] == pytest.approx(38)


def test_a_review_aims_sooner_for_an_order_that_has_lost_its_chance():
    state = works(order("A", op("a", 10, 3), due=100, aim=103, quoted=0.83))
    before = shop.forecast(state, 0).orders["A"].on_time
    aims, found = shop.review(state, 0)
    assert aims["A"] < 101
    assert before < 0.6 < 0.78 < found.orders["A"].on_time
    assert found.orders["A"].due == 100


def test_a_review_leaves_an_order_alone_that_has_its_chance():
    state = works(order("A", op("a", 10, 3), due=100, quoted=0.83))
    assert not shop.review(state, 0).aims
