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
    fullest: float = 1.08  # * the load with that added, at most; or a long book starts ever sooner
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
    held_back: float = 3  # of those that are held back, after which the rest are taken to be too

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
    """The rule, and how quotes and forecasts use it.

    Effort is counted in simulated starts and not in seconds, so an answer is the same on any
    computer. The figures were set by `benchmarks.engine_speed`.
    """

    rule: Rule = Rule()

    starts: int = 280_000  # to simulate for a forecast, or for a quote of one order
    starts_an_operation: int = 110  # the same for each open operation, if that comes to more
    list_effort: float = 3.0  # times as many, at most, for a long list
    search_share: float = 0.35  # of those starts, to compare aims on
    scenarios: int = 640  # at most; a chance then has a standard error of 2 points or less
    closed_scenarios: int = 8_192  # the same with no orders to come, where the model is surer
    fewest_scenarios: int = 64
    misses_seen: int = 20  # a rarer miss than so many in all scenarios calls for more of them
    detailed_scenarios: int = 128  # in which each operation's times are noted

    aim_steps: tuple[float, ...] = (0.0, -1.0, 1.0)  # to try, in sds of the order's time to finish
    dated_steps: tuple[float, ...] = (0.0, -1.0, -2.0)  # the same, from a customer's date
    further_steps: int = 2  # times that a step which pays is doubled
    caution: float = 0.7  # standard errors by which another aim must beat the first
    grace: float = 0.01  # a chance this near the one that is owed counts as that
    harm: float = 0.05  # a wanted date may cost a promised order this much of its chance
    significance: float = 2.5  # standard errors, from which a fall in a chance is believed
    small_book: int = 400  # operations; up to here, with no orders to come, each start is tuned
    patterns: int = 400  # of the latest orders, from which those to come are drawn
    memory: float = 200.0  # typical runs before an order's first start, from which they are played
    reach: float = 24.0  # typical runs past the last aim, up to which their dates are allowed for
    most_future_operations: int = 20_000  # in one scenario


DEFAULTS = Parameters()
