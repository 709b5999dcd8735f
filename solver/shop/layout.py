"""A shop laid out in the kernel's arrays, and the way back from their rows to names."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, compress
from typing import Any

import numpy as np

from solver.distributions import Array
from solver.errors import number
from solver.estimate.capacity import FULL
from solver.processing import Processing
from solver.shop import checks, kernel
from solver.shop.hours import ALWAYS, open_between
from solver.shop.kernel import rows
from solver.shop.kernel.rows import NONE, Rows, State
from solver.shop.model import Machine, Operation, Order, Shop
from solver.shop.packed import Columns, key_of, pack_order, time_of
from solver.shop.parameters import Rule

_ANY_NUMBER = 10**6  # of lots, in an oven that is limited only by its pieces


class Layout:
    """orders: the real ones. The `patterns` follow their rows.
    sequence: their places, with each behind those that it needs.
    real_modes: the row at which the real orders' modes end.
    machines: the names by row. Each supplier's hours have a row as well, with no name.
    """

    def __init__(
        self,
        shop: Shop,
        orders: Sequence[Order],
        now: float,
        rule: Rule,
        patterns: Sequence[Order] = (),
    ) -> None:
        self.shop, self.now, self._rule = shop, number("now", now), rule
        self.orders, self.packed = orders, [order.packed for order in (*orders, *patterns)]
        real = shop.columns if orders is shop.orders else Columns.of(self.packed[: len(orders)])
        self._turns = checks.in_turn(real)
        self.sequence = np.array(checks.in_sequence(real, self._turns), np.intp)
        if room := {name: it.pieces for name, it in shop.machines.items() if it.pieces}:
            self.packed = [
                own if own.machines.isdisjoint(room) else pack_order(order, room)
                for order, own in zip((*orders, *patterns), self.packed, strict=True)
            ]
        self._columns = columns = Columns.of(self.packed) if room or patterns else real
        self.first_rows = [0, *accumulate(columns.size)]
        self.people = list(shop.people)
        suppliers = {key: it for own in filter(None, columns.suppliers) for key, it in own.items()}
        self.machines: list[str | None] = [*shop.machines, *[None] * len(suppliers)]
        self.real_modes = len(self.machines) + sum(columns.mode_count[: len(orders)])
        # A machine whose runs need someone works only while someone is there.
        staffed = checks.staffed_hours(shop)
        self._machines = [
            replace(it, hours=staffed[name]) if name in staffed and it.attention else it
            for name, it in shop.machines.items()
        ] + [Machine(mode.hours) for mode in suppliers.values()]
        self._sending = dict(enumerate(suppliers.values(), len(shop.machines)))
        everyone = [it.hours for it in self._machines] + [it.hours for it in shop.people.values()]
        everyone += [mode.sent_in for mode in suppliers.values() if mode.sent_in]
        self._calendars = {
            hours: row for row, hours in enumerate(dict.fromkeys([ALWAYS, *everyone]))
        }
        self.hours = list(self._calendars)
        self.runs = self._runs()
        self._given = self._state([*map(key_of, shop.machines), *suppliers])

    def state(
        self, aims: Array | None = None, advances: Array | None = None, *, again: bool = True
    ) -> State:
        """A new state that is ready for the rule, with other aims and advances if given.

        Unless one will be asked for `again`, the rows need not be copied.
        """
        state = State(*map(rows.copy, self._given)) if again else self._given
        if aims is not None:
            state.orders["aim"][: len(aims)] = aims
        if advances is not None:
            state.operations["advance"][: len(advances)] = advances
        kernel.prepare(state, self.runs, self.sequence, self.now)
        first = len(self.machines)
        by_time = state.bookings["time"][first : self.real_modes].argsort(kind="stable") + first
        kernel.enqueue(state, by_time, self.sequence, self.now)
        return state

    def operation(self, state: State, row: int) -> tuple[Order, Operation]:
        owner = int(state.operations["order"][row])
        return self.orders[owner], self.packed[owner].unfinished[row - self.first_rows[owner]]

    @cached_property
    def shapes(self) -> dict[int, Processing]:
        """Every distribution that a simulation may draw from, by key."""
        shapes: dict[int, Processing] = {}
        for own in self.packed:
            shapes |= own.shapes
        for machine in self._machines:
            times = machine.down_for, machine.handling, machine.stops and machine.stops.lasting
            shapes |= {time.key: time.shape for time in map(time_of, times)}
        return shapes

    def _state(self, machine_keys: list[int]) -> State:
        columns, count = self._columns, len(self._machines)
        orders = _joined(columns.order, rows.ORDER_GIVEN, rows.ORDER)
        operations = _joined(columns.operations, rows.OPERATION_GIVEN, rows.OPERATION)
        heads = bytes(count * rows.MODE_GIVEN.itemsize)
        modes = _joined([heads, *columns.modes], rows.MODE_GIVEN, rows.MODE)
        edges = _joined([*columns.edges, self._between_orders()], rows.EDGE_GIVEN, rows.EDGE)
        modes["machine"][count:] = places(machine_keys, modes["machine_key"][count:])
        totals = np.zeros(1, rows.TOTALS)
        for name, used in zip(rows.GROWING, (orders, operations, modes, edges), strict=True):
            totals[name] = len(used)

        skills = self._skills()
        machines = [self._machine(row, skills) for row in range(count)]
        people = [
            (1, self._calendars[it.hours], len(it.machines)) for it in self.shop.people.values()
        ]
        ends = [0, *accumulate(len(hours.edges) for hours in self.hours)]
        calendars = [
            (
                hours.share,
                -np.inf,
                np.inf if hours.always_open else hours.edges[0],
                0,
                first,
                last,
                first,
            )
            for hours, first, last in zip(self.hours, ends, ends[1:], strict=False)
        ]
        timers = count + len(operations) + 1
        return State(
            self._rule.row,
            totals,
            orders,
            operations,
            np.zeros(len(operations), rows.DOWNSTREAM),
            modes,
            np.zeros(len(modes), rows.BOOKING),
            np.zeros(len(modes), rows.QUEUED),
            edges,
            _widened(np.array(machines, rows.MACHINE_GIVEN), rows.MACHINE),
            np.array(people, rows.PERSON),
            np.array([person for _, person in skills], np.int32),
            np.array(calendars, rows.CALENDAR),
            np.concatenate([[], *(hours.edges for hours in self.hours)]),
            np.concatenate([[], *(hours.worked_at_edges for hours in self.hours)]),
            np.zeros(count, np.int32),
            np.zeros(timers),
            np.zeros(timers, np.int32),
            np.full(timers, NONE, np.int32),
        )

    def _between_orders(self) -> bytes:
        """These edges have no waiting cost, since each order has its own promise."""
        rows_of, edges = self.first_rows, []
        if any(self._columns.needs):
            place = {order.name: k for k, order in enumerate(self.orders)}
            edges = [
                (rows_of[part] + source, rows_of[k] + target, 0.0, False)
                for k, order in enumerate(self.orders)
                for part in map(place.__getitem__, order.needs)
                for source in self.packed[part].final
                for target in self.packed[k].first
            ]
        edges += [(rows_of[before], rows_of[k], 0.0, True) for k, before in self._turns.items()]
        return np.array(edges, rows.EDGE_GIVEN).tobytes()

    def _runs(self) -> Rows:
        running = self._columns.running
        runs = [
            (
                first + row,
                NONE if it.person is None else self.people.index(it.person),
                it.elapsed or 0.0,
                self.now if it.as_of is None or it.elapsed is None else it.as_of,
                it.elapsed is not None,
                it.setup,
                it.passed_on,
            )
            for first, own in compress(zip(self.first_rows, running, strict=False), running)
            for row, it in own.items()
        ]
        return np.array(runs, rows.RUN)

    def _skills(self) -> list[tuple[int, int]]:
        """The rows of each machine and person that go together, by machine."""
        row = {name: k for k, name in enumerate(self.shop.machines)}
        people = enumerate(self.shop.people.values())
        return sorted((row[name], k) for k, person in people for name in person.machines)

    def _machine(self, row: int, skills: list[tuple[int, int]]) -> tuple[Any, ...]:
        name, machine = self.machines[row], self._machines[row]
        down, handling = time_of(machine.down_for), time_of(machine.handling)
        stop = time_of(machine.stops.lasting if machine.stops else None)
        sending = self._sending.get(row)
        return (
            0 if machine.family is None else key_of(machine.family),
            *(machine.hours.share, machine.attention, machine.pieces or np.inf),
            *(machine.down_until, down.mean, handling.mean, handling.variance),
            machine.stops.rate if machine.stops else 0.0,
            *(stop.mean, stop.variance + stop.mean**2, 1 + machine.widening),
            *(handling.error, stop.error, *self._load(name, machine)),
            sending.cutoff if sending else 0.0,
            *(key_of(name or ""), down.key, handling.key, stop.key),
            self._calendars[(sending and sending.sent_in) or machine.hours],
            self._calendars[machine.hours],
            machine.lots or (_ANY_NUMBER if machine.pieces else 1),
            *(bisect_left(skills, (row, 0)), bisect_left(skills, (row + 1, 0))),
            *(name is None, (machine.load or 0) >= 1),
        )

    def _load(self, name: str | None, machine: Machine) -> tuple[float, float]:
        """Its load and its typical run, as given or as the demand has them."""
        load = job_time = 0.0
        if (demand := self.shop.demand) and name in demand.work:
            work = demand.work[name or ""]
            job_time = work.weighted / work.time
            open_for = open_between(machine.hours, demand.since, demand.until)
            stopped = machine.stops.loss if machine.stops else 0.0
            load = machine.time_for(work) * (1 + stopped) / max(open_for, job_time)
        load = load if machine.load is None else machine.load
        return min(load, FULL), machine.job_time or job_time


def releases_of(state: State, modes: Rows) -> Array:
    """The moment from which the rule would let each of these modes start."""
    releases = np.zeros(len(modes))
    kernel.release_times(state, modes, releases)
    return releases


def places(keys: Sequence[int], wanted: Rows) -> Rows:
    """Where in `keys` each of the `wanted` is."""
    known = np.array(keys, np.int64)
    order = known.argsort()
    return order[known.searchsorted(wanted, sorter=order)]


def _joined(parts: Sequence[bytes], given: np.dtype[Any], kind: np.dtype[Any]) -> Rows:
    return _widened(np.frombuffer(b"".join(parts), given), kind)


def _widened(given: Rows, kind: np.dtype[Any]) -> Rows:
    """The given fields come first in each row, so they can be copied as bytes."""
    whole = np.zeros(len(given), kind)
    last, offset = given.dtype.fields[given.dtype.names[-1]]
    size = offset + last.itemsize
    source = given.view(np.uint8).reshape(len(given), given.dtype.itemsize)
    whole.view(np.uint8).reshape(len(given), kind.itemsize)[:, :size] = source[:, :size]
    return whole
