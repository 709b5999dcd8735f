"""The simulation that judges the shop engine has to be right itself."""

from dataclasses import astuple, replace

import pytest

from benchmarks.job_shops.floor import PolicyError, play
from benchmarks.job_shops.results import result_of
from benchmarks.job_shops.rivals import Atcs, Dates, EarliestDate
from benchmarks.job_shops.shops import Arrival, Shop, Step, Stop, Stream, draw_shop, draw_stream

SHOP = Shop("two machines", products=(), rate=1.0, loads=(0.5, 0.5))
FIRST, SECOND = Step((0,), 1.0), Step((1,), 1.0)
IN_SIX_HOURS = EarliestDate(Dates(6, 0, 0))


def stream_of(*arrivals, stops=()):
    return Stream(arrivals, range(len(arrivals)), stops)


def schedule(orders):
    return [list(zip(order.starts, order.ends, strict=True)) for order in orders]


class Scripted:
    def __init__(self, dispatch):
        self.dispatch = dispatch

    def quote(self, floor, order):
        return floor.now + 6, 0.8


def test_a_small_schedule_and_its_costs():
    stream = stream_of(
        Arrival(0, (FIRST._replace(waiting_cost=0.5), SECOND), (2, 1)),
        Arrival(1, (SECOND,), (3,), firm=4, family=1),
        Arrival(2, (FIRST,), (1,)),
    )
    policy = Scripted(IN_SIX_HOURS.dispatch)
    orders = play(replace(SHOP, setup=0.5), stream, policy)
    # Only the last order finds its machine set up for it.
    assert schedule(orders) == [[(0, 2.5), (4.5, 6)], [(1, 4.5)], [(2.5, 3.5)]]
    assert [order.due for order in orders] == [6, 4, 8]

    result = result_of(orders, SHOP.costs)
    totals = 0.1 * 12, 0.5 * 2, 4.5, 5 * 0.5, 2, 3 * 0.8, 15, 0.5
    assert astuple(result) == pytest.approx([total / 3 for total in totals])
    assert result.cost == pytest.approx(9.2 / 3)


def test_a_policy_is_called_at_the_time_that_it_last_asked_for():
    calls = []

    def hold_back(floor):
        calls.append(floor.now)
        if floor.now < 5:
            return [], 3 + 2 * floor.now
        return IN_SIX_HOURS.dispatch(floor)

    stream = stream_of(Arrival(0, (FIRST,), (1,)), Arrival(1, (SECOND,), (2,)))
    assert schedule(play(SHOP, stream, Scripted(hold_back))) == [[(5, 6)], [(5, 7)]]
    assert calls == [0, 1, 5, 6, 7]


@pytest.mark.parametrize(
    ("starts", "why"),
    [
        ([(0, 3)], "not done there"),
        ([(0, 0), (0, 1)], "it is running"),
        ([(0, 0), (1, 0)], "is busy"),
        ([(0, 2)], "is down"),
        ([(0, 0), (1, 1)], "nobody is free"),
        ([], "left waiting"),
    ],
)
def test_what_the_shop_cannot_do_is_refused(starts, why):
    def dispatch(floor):
        return [(floor.orders[k], on) for k, on in starts if len(floor.orders) == 2], None

    arrival = Arrival(1, (Step((0, 1, 2), 1.0),), (1,))
    stream = stream_of(arrival, arrival, stops=(Stop(0, 9, 2),))
    with pytest.raises(PolicyError, match=why):
        play(replace(SHOP, loads=(0.5,) * 4, people=1), stream, Scripted(dispatch))


def test_a_stop_pauses_a_running_step_and_delays_a_waiting_one():
    elapsed = {}

    def watch(floor):
        if 0 in floor.orders:
            elapsed[floor.now] = floor.elapsed(floor.orders[0])
        return IN_SIX_HOURS.dispatch(floor)

    stops = Stop(1, 4, 0), Stop(5, 6, 0), Stop(0.5, 3, 1)
    stream = stream_of(Arrival(0, (FIRST,), (3,)), Arrival(2, (SECOND,), (1,)), stops=stops)
    assert schedule(play(SHOP, stream, Scripted(watch))) == [[(0, 7)], [(3, 4)]]
    assert elapsed == {0: None, 0.5: 0.5, 1: 1, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2}


def test_a_step_waits_for_a_person():
    stream = stream_of(Arrival(0, (FIRST,), (2,)), Arrival(1, (SECOND,), (2,)))
    assert schedule(play(replace(SHOP, people=1), stream, IN_SIX_HOURS)) == [[(0, 2)], [(2, 4)]]


def test_policies_meet_the_same_jobs_and_luck():
    shop = draw_shop("firm", 1)
    one, other = (play(shop, draw_stream(shop, 1, 100, 20), it) for it in (EarliestDate(), Atcs()))
    assert schedule(one) != schedule(other)
    for a, b in zip(one, other, strict=True):
        assert (a.arrival, a.product, a.due) == (b.arrival, b.product, b.due)
        times = [[end - start for start, end in steps] for steps in schedule([a, b])]
        assert times[0] == pytest.approx(times[1])


def test_the_floor_agrees_with_simulatte():
    pytest.importorskip("simulatte")
    from benchmarks.job_shops import standard

    orders = play(standard.SHOP, standard.extract_stream(4, 500, 0), standard.Modd())
    theirs = standard.in_simulatte("modd", 4, 500, 0)
    assert theirs.mean_tardiness > 0
    assert astuple(result_of(orders, standard.SHOP.costs)) == pytest.approx(astuple(theirs))
