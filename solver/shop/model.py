"""What the engine knows of a shop: its machines and people, and its open orders.

Moments are on one clock that is never negative. Durations and costs are in working time. Any
units will do, used consistently.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from solver.errors import SolverError, number
from solver.estimate.lots import Lots
from solver.estimate.whole import MAX_SCRAP, Scrap, Stops
from solver.optimise.min_on_time import price_for
from solver.problem import Costs
from solver.processing import Processing
from solver.shop import checks
from solver.shop.hours import ALWAYS, Hours
from solver.shop.packed import Columns, PackedOrder, Work, pack_order

MAX_ROUTE = 1_000  # operations in one order

_MAX_LOAD = 2
_NO_SCRAP = Scrap()


@dataclass(frozen=True)
class Machine:
    """A machine does one operation at a time, unless it holds several `lots` or so many `pieces`.
    Operations of one family then start and end together, as in an oven.

    attention: the share of a person that a run takes. A set-up takes a whole one.
    family: what it is set up for.
    down_until, down_for: it is down until that moment, and then for a time of unknown length.
    handling, stops, widening: what is added to each run, as `solver.estimate` learns it.
    load: the share of its hours that orders fill. At 1 or more it never holds work back.
    job_time: the length of the operation that is typically found running on it.
        Without these two, the shop's `demand` gives them.
    """

    hours: Hours = ALWAYS
    lots: int | None = None
    pieces: int | None = None
    attention: float = 1.0
    family: str | None = None
    down_until: float = 0.0
    down_for: Processing | None = None
    handling: Processing | None = None
    stops: Stops | None = None
    widening: float = 0.0
    load: float | None = None
    job_time: float | None = None

    def __post_init__(self) -> None:
        checks.kinds(self, hours=Hours, family=str, stops=Stops)
        checks.kinds(self, down_for=Processing, handling=Processing)
        if self.down_until == math.inf:
            raise SolverError("down_until: inf is no moment; for a stop with no end, give down_for")
        for name in ("down_until", "widening", "load", "job_time"):
            if (value := getattr(self, name)) is not None:
                number(name, value)
        for name in ("lots", "pieces"):
            if (value := getattr(self, name)) is not None:
                checks.count(name, value)
        if number("attention", self.attention) > 1:
            raise SolverError(f"attention: {self.attention:g} is above 1; write 0.5 for half")
        if (self.load or 0) > _MAX_LOAD:
            raise SolverError(f"load: {self.load:g} is above {_MAX_LOAD}; write 0.7 for 70%")

    def time_for(self, work: Work) -> float:
        """The least working time in which it could do that work."""
        if not (self.lots or self.pieces):
            return work.time
        by_lots = (work.time - work.unshared) / (self.lots or math.inf)
        return work.unshared + max(by_lots, work.piece_time / (self.pieces or math.inf))


@dataclass(frozen=True)
class Person:
    """Someone who can run these machines. A machine that nobody lists needs nobody."""

    machines: tuple[str, ...]
    hours: Hours = ALWAYS

    def __post_init__(self) -> None:
        object.__setattr__(self, "machines", checks.names("machines", self.machines))
        checks.kinds(self, hours=Hours)


@dataclass(frozen=True)
class Mode:
    """One way to do an operation: on a `machine` or, with None, at a supplier with these `hours`.

    time: that of the whole run; or `Lots`, from which the quantity gives it and the set-up.
    setup: due unless the machine's last operation was of the same family.
    scrap: how often a run has to be made again.
    shares: modes with the same key err in their means together, each by its own `mean_error`.
        With no key, those of equal `time` do.
    sent_in, cutoff: a part goes to its supplier only in these hours. If its time comes while they
        are closed, it goes this long before they close.
    """

    machine: str | None
    time: Processing | Lots
    setup: Processing | None = None
    scrap: Scrap = _NO_SCRAP
    shares: str | None = None
    hours: Hours = ALWAYS
    sent_in: Hours | None = None
    cutoff: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.time, Processing | Lots):
            raise SolverError(f"time: {self.time!r} is no distribution; give a Processing")
        checks.kinds(self, machine=str, setup=Processing, scrap=Scrap, shares=str, hours=Hours)
        if self.sent_in is not None:
            checks.kinds(self, sent_in=Hours)
            number("cutoff", self.cutoff, positive=True)
        if self.machine is not None and (self.sent_in or self.hours != ALWAYS):
            raise SolverError(
                f"hours: a mode on {self.machine!r} has its own; give the machine them"
            )
        if not 0 <= self.scrap.share <= MAX_SCRAP:
            raise SolverError(f"scrap: {self.scrap.share:g} is out of range; give 0 to {MAX_SCRAP}")


@dataclass(frozen=True)
class Running:
    """An operation that has been given its `machine`, or has gone to its supplier.

    elapsed: its working time so far, with any set-up. None if it was told to start, and has not.
    setup: whether it began with a set-up.
    person: who attends to it. If its machine needs someone and it has nobody, it is paused.
        What the floor reports is believed, even if it is more than a person or an oven can take.
    passed_on: whether its first `transfer` lot has moved on.
    as_of: the moment at which `elapsed` was true, if it has run through all working hours since.
    """

    machine: str | None
    elapsed: float | None = 0.0
    setup: bool = False
    person: str | None = None
    passed_on: bool = False
    as_of: float | None = None

    def __post_init__(self) -> None:
        for name in ("elapsed", "as_of"):
            if (value := getattr(self, name)) is not None:
                number(name, value)


@dataclass(frozen=True)
class Operation:
    """One step of an order, which any one of its `modes` can do.

    after: the names of its predecessors. By default it follows the operation listed before it.
    earliest: it cannot start before this moment, for want of material or because of a hold.
    family: operations of one family need no set-up between them, and can share an oven.
    waiting_cost: the rate while its part waits after it. After the last, that is `holding`.
    transfer: the next operation may start once so many pieces are made.
    wait_after: time for cooling or transport, round the clock and on no machine.
    pin: the only machine that may do it.
    first: it goes before all other work as soon as it is ready.
    advance: how much sooner it may start than the rule would have it. A quote may set this. It can
        be negative, but never holds back late work; with `math.inf` it is never held back.
    done_at: when it was finished. It then needs no modes.
    start_by: a start that was planned elsewhere, beyond which it is not held back.
    """

    name: str
    modes: tuple[Mode, ...]
    quantity: int = 1
    after: tuple[str, ...] | None = None
    earliest: float = 0.0
    family: str | None = None
    waiting_cost: float = 0.0
    transfer: int | None = None
    wait_after: float = 0.0
    pin: str | None = None
    first: bool = False
    advance: float = 0.0
    running: Running | None = None
    done_at: float | None = None
    start_by: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "modes", checks.listed("modes", self.modes, Mode))
        checks.kinds(self, name=str, family=str, pin=str, running=Running)
        if self.after is not None:
            object.__setattr__(self, "after", checks.names("after", self.after))
        if self.start_by is not None:
            number("start_by", self.start_by)
        checks.check_operation(self)

    @property
    def choices(self) -> list[int]:
        """The places of the modes that are still open to it."""
        if self.running is None and self.pin is None:
            return list(range(len(self.modes)))
        machine = self.running.machine if self.running else self.pin
        places = [k for k, mode in enumerate(self.modes) if mode.machine == machine]
        return places[:1] if self.running else places


@dataclass(frozen=True)
class Order:
    """Operations with one promise.

    Its costs run in the working time of the machines on which it ends,
    or round the clock if those differ in their hours or a `wait_after` follows.

    due: the promise. An order that is given to `quote` with one is firm.
    wanted: the customer's date.
    aim: the date that the dispatch rule works to. `quote` chooses it; by default it is `due`.
    quoted: the chance of being on time that it was promised.
    ordered_at: when it came, which `Demand` goes by.
    rush: once its time has come, it goes before all that is not a rush.
    priority: once its time has come, it goes before any lower one, whatever that costs.
    needs: the names of open orders that must be complete before it starts.
    turn: orders of one operation that have one run on their machine in the order of these numbers.
    """

    name: str
    operations: tuple[Operation, ...]
    costs: Costs
    due: float | None = None
    wanted: float | None = None
    aim: float | None = None
    quoted: float | None = None
    ordered_at: float | None = None
    rush: bool = False
    priority: int = 0
    needs: tuple[str, ...] = ()
    turn: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "operations", checks.listed("operations", self.operations, Operation)
        )
        checks.kinds(self, name=str, costs=Costs)
        object.__setattr__(self, "needs", checks.names("needs", self.needs))
        checks.check_order(self, MAX_ROUTE)
        checks.check_route(self)

    @cached_property
    def predecessors(self) -> dict[str, tuple[str, ...]]:
        """Each operation's, by name. No operation comes before one of its own."""
        names = [operation.name for operation in self.operations]
        graph = {
            each.name: tuple(names[k - 1 : k] if k else ()) if each.after is None else each.after
            for k, each in enumerate(self.operations)
        }
        return checks.in_order(graph, "after", f"an operation of {self.name!r}")

    @property
    def tardiness_price(self) -> float:
        """What the rule takes lateness to cost: as given, or enough for `min_on_time`."""
        return max(self.costs.tardiness or 0.0, price_for(self.costs, 0.0))

    @cached_property
    def packed(self) -> PackedOrder:
        """Kept with the order, so that a dispatch pays only for the orders that have changed."""
        return pack_order(self)

    @cached_property
    def as_ordered(self) -> "Order":
        """The same with nothing begun, as a pattern for orders still to come."""
        kept = {operation.name for operation in self.operations if operation.modes}
        operations = [
            replace(
                each,
                after=tuple(name for name in self.predecessors[each.name] if name in kept),
                first=False,
                running=None,
                done_at=None,
                start_by=None,
            )
            for each in self.operations
            if each.modes
        ]
        return replace(self, operations=tuple(operations), needs=(), turn=None)


@dataclass(frozen=True)
class Demand:
    """The orders that have come `since` some moment, finished or not, each with its `ordered_at`.

    Orders still to come are drawn from these: as often, with the same routes, and as urgent.
    """

    orders: tuple[Order, ...]
    since: float
    until: float

    def __post_init__(self) -> None:
        if not number("since", self.since) < number("until", self.until):
            raise SolverError(f"until: {self.until:g} is not after {self.since:g}; give a span")
        for order in self.orders:
            if order.ordered_at is None or not self.since <= order.ordered_at <= self.until:
                raise SolverError(
                    f"ordered_at: {order.ordered_at} of {order.name!r} is outside the demand's "
                    f"span; give a moment from {self.since:g} to {self.until:g}"
                )
        by_time = sorted(self.orders, key=lambda order: order.ordered_at or 0.0)
        object.__setattr__(self, "orders", tuple(by_time))

    @cached_property
    def work(self) -> dict[str, Work]:
        """What these orders ask of each machine."""
        return work_of(self.orders)


def work_of(orders: Sequence[Order]) -> dict[str, Work]:
    totals: dict[str, Work] = {}
    for order in orders:
        for machine, work in order.as_ordered.packed.work.items():
            totals[machine] = work.plus(totals.get(machine, Work()))
    return totals


@dataclass(frozen=True)
class Shop:
    """Machines and people by name, and the open orders, each with a promise or an aim."""

    machines: Mapping[str, Machine]
    orders: Sequence[Order] = ()
    people: Mapping[str, Person] = field(default_factory=dict)
    demand: Demand | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "machines", dict(self.machines))
        object.__setattr__(self, "people", dict(self.people))
        object.__setattr__(self, "orders", checks.listed("orders", self.orders, Order))
        checks.check_shop(self, self.orders, self.columns)
        if not all(self.columns.is_dated):
            name = self.columns.name[self.columns.is_dated.index(False)]
            raise SolverError(f"due: {name!r} has none; give its date, or quote it first")

    @cached_property
    def columns(self) -> Columns:
        return Columns.of([order.packed for order in self.orders])
