"""Every constant of the engine that moves a start, a date or a chance."""

from dataclasses import astuple, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from solver.errors import number
from solver.shop.kernel.rows import Rows


@dataclass(frozen=True)
class Rule:
    """The constants of the dispatch rule. None has a unit, so one set serves any shop.

    Those marked * were found together by an evolution strategy, for least cost in simulated shops
    like those of `benchmarks.job_shops`, on other seeds. The rest are round figures that those
    shops do not exercise.

    A machine's *usual run* is its load times the length of a typical operation on it, divided by
    the number of machines that an operation can choose from.
    """

    # How long an order is expected to need from here on.
    wait: float = 0.08  # * usual runs that a part waits at a later machine,
    busy_wait: float = 0.95  # * and so many more times that machine's load
    wait_spread: float = 0.5  # * the sd of that wait, in usual runs
    own_spread: float = 0.35  # * the same, of the wait at the machine that is choosing
    setup_share: float = 0.65  # * of a set-up's time, allowed for before it is known to be due
    stop_weight: float = 0.07  # * of the variance from stops; no margin would cover a long one
    least_spread: float = 0.02  # of its mean; even a constant time is signalled a little early

    # Loading each machine backwards from the latest ends.
    reserve: float = 0.1  # added to each booking, for the gaps that random times leave,
    busy_reserve: float = 0.3  # * and so much times the load, for orders at short notice
    # * The load with those added is at most this, or work in a long book would start ever sooner.
    fullest: float = 1.08
    downstream_weight: float = 0.55  # * of the largest push at an order's later machines
    own_push_weight: float = 0.25  # * of the push here, in the rank; a release counts all of it

    # When an operation's time has come.
    capacity_margin: float = 1.9  # * usual runs times the load; an idle hour is lost for good
    least_saving: float = 0.001  # of the price of lateness, times the load, that holding must save
    grouping: float = 3.7  # * set-ups or oven loads, by which work may start early to save one
    blocking: float = 0.4  # * of a run that must fit before a held operation's latest start
    oven_margin: float = 1.6  # logistic scales before its latest start; one lot in six is late then

    # The rank: the cost of an hour's delay, over the time taken.
    floor: float = 0.04  # * of the price of lateness, which any delay costs
    waiting_weight: float = 0.9  # * of the rate at which the part waits now
    rank_spread: float = 1.9  # * widens the curve, since a rank is about all the delay to come
    look_ahead: float = 0.42  # * of the queue's mean run, added to the curve's scale
    setup_weight: float = 5.5  # * of a set-up's time, which also delays everything behind
    next_queue_weight: float = 0.043  # * of the work that waits at the next machine
    quicker_by: float = 0.1  # of its own time, that another machine must save to be left the work
    considered: float = 24  # operations at the head of a queue; it bounds the time of a look
    held_back: float = 3  # held operations, behind which releases ignore the push from downstream

    # The first guess at the aim of an order with no date.
    aim_stretch: float = 1.45  # * of the time until its machine has a gap for it
    gap_size: float = 1.7  # * of its own time, that later bookings must have to spare

    def __post_init__(self) -> None:
        for field in fields(self):
            needed = field.name in ("least_spread", "rank_spread", "considered")
            number(field.name, getattr(self, field.name), positive=needed)

    @cached_property
    def row(self) -> Rows:
        kind: Any = (np.record, [(field.name, "f8") for field in fields(self)])
        return np.array([astuple(self)], kind)


@dataclass(frozen=True)
class Parameters:
    """The rule, and how quotes and forecasts use it."""

    rule: Rule = Rule()
    # Of the orders still to come. By default each moment has its own, so that the errors of many
    # quotes cancel out. With a fixed one, two forecasts differ only as far as the shop does.
    seed: int | None = None

    # Effort is counted in simulated starts and not in seconds, so that an answer is the same on any
    # computer. `benchmarks.engine_speed` set these.
    starts: int = 200_000  # for a forecast, or for a quote of one order
    starts_an_operation: int = 50  # the same for each open operation, if that comes to more
    list_effort: float = 3.0  # times as many, at most, for a long list
    search_share: float = 0.35  # of those starts, to compare aims on
    scenarios: int = 640  # at most; any chance then has a standard error under 2 points
    closed_scenarios: int = 8_192  # the same with no orders to come, where the model is surer
    search_scenarios: float = 0.2  # of that most, for each plan that a search compares
    fewest_scenarios: int = 32
    misses_seen: int = 20  # a rarer miss than so many in all scenarios calls for more of them
    detailed_scenarios: float = 0.125  # of the scenarios, in which each operation's times are noted

    # The search for aims. Its steps are in sds of an order's time to finish. The first two lines
    # were compared with no search in `benchmarks.job_shops`; the others are round figures.
    aim_steps: tuple[float, ...] = (0.0, -1.0, 1.0)  # to try, for an order with no date
    dated_steps: tuple[float, ...] = (0.0, -1.0, -2.0)  # beside those, from a customer's date
    least_step: float = 0.1  # of the time until its aim, for an order behind a long queue
    further_steps: int = 2  # times that a step which pays is doubled
    caution: float = 0.7  # standard errors by which another aim must beat the first
    counted_steps: float = 2.0  # past the latest new aim, up to which others' costs are counted
    sparing_steps: float = 3.0  # later, for the plan that spares promises when no other does
    sparing_tries: int = 4  # times that this is tried, each twice as far
    mends: int = 3  # times that a date which lacks its chance is given an earlier aim
    mend_margin: float = 0.25  # sds beyond what the scenarios call for; each mend doubles that
    mend_along: float = 0.4  # sds by which the first moves a list's other dates; then twice as far

    # Promises.
    grace: float = 0.01  # a chance this near the one that is owed counts as that
    harm: float = 0.05  # a new order may cost a promised one this much of its chance
    always_spare: bool = False  # whether that binds an order with no date that was foreseen
    drift: float = 0.1  # a chance this far from its target is worth a new aim; a round figure
    significance: float = 2.5  # standard errors, from which a fall in a chance is believed

    # Tuning each start. These are enough for the lines of `benchmarks.lines`.
    small_book: int = 400  # operations, up to which it is done if no more orders are expected
    tuning_starts: int = 32_000  # that are simulated for one slope
    tuning_rounds: int = 6
    tuning_tries: int = 30  # in a round
    tuning_room: float = 2.0  # sds by which a date may move out in a round, before its aim is near
    binding_share: float = 0.1  # of the scenarios; a release that holds none up has no slope
    final_share: float = 0.01  # the same at the end, so that nothing passes what is held back
    settled: float = 0.003  # of holding each order for one run; a round that gains less is the last

    # Orders still to come. A typical run is the mean of all in the shop, spread over the clock.
    patterns: int = 400  # of the latest orders, from which they are drawn
    enough_orders: int = 10  # that came at different times, for the open book to be a record
    memory: float = 200.0  # typical runs before an order's first start, from which they are played
    reach: float = 24.0  # typical runs past the last aim, up to which their dates are allowed for
    most_future_operations: int = 20_000  # in one scenario


DEFAULTS = Parameters()
