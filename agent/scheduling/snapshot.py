"""A group of machines and their open orders, as the shop engine's model.

Dispatch, quotes, forecasts and what-if all start from here, so they cannot see different shops.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, takewhile
from operator import attrgetter
from typing import NamedTuple, Self

from agent.scheduling.problem import promised_costs
from agent.scheduling.resources import modes_of, people_of, resource_of, under_way, week_of
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.times import HOUR
from config import Calendar, Settings
from solver import Costs, shop

_DONE = "\0"  # the name of all the steps that an order has behind it; no user's name has a NUL


def key_of(machine: str, job: Job) -> str:
    """An order's name in the engine. Two machines may each have a local job under the same id."""
    return f"{job.name}\0{machine}\0" if job.is_local else job.name


def without_keys(text: str) -> str:
    """A sentence of the engine's, with the ids that users know."""
    return re.sub(r"(\0|\\x00).*?(\0|\\x00)", "", text)


class Entry(NamedTuple):
    """An open order.

    rows: its unfinished operations, in the order of its route.
    model: as far as those can be planned. They cannot beyond a hold with no end, or a machine that
        has gone.
    """

    rows: tuple[Row, ...]
    model: shop.Order | None

    @property
    def planned(self) -> tuple[Row, ...]:
        return self.rows[: self.model.packed.size if self.model else 0]

    def row_of(self, operation: str) -> Row:
        """By the operation's name in the engine."""
        return next(row for row in self.rows if (row.job.step or row.job.product) == operation)

    @property
    def is_whole(self) -> bool:
        """Whether the model reaches the promise, so that a forecast gives its chance."""
        return bool(self.model) and self.planned[-1].job.is_last


@dataclass(frozen=True)
class Snapshot:
    """It never changes, so threads may share it. `entries` are by key, and in order of quoting."""

    settings: Settings
    week: int
    machines: Mapping[str, Machine] = field(default_factory=dict)
    resources: Mapping[str, shop.Machine] = field(default_factory=dict)
    entries: Mapping[str, Entry] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        machines: Mapping[str, Machine],
        settings: Settings,
        now: float,
        earlier: Self | None = None,
        expect: Callable[[int], None] = lambda orders: None,
    ) -> Self:
        """Only the orders that differ from an `earlier` snapshot are modelled anew.

        `expect` is told beforehand how many those are.
        """
        if not earlier or not earlier._still_serves(machines, settings, now):
            earlier = cls(settings, week_of(now))
        changed = [
            name
            for name in machines.keys() | earlier.machines.keys()
            if machines.get(name) is not earlier.machines.get(name)
        ]
        stale = earlier._stale_orders(machines, changed)
        expect(len(stale))
        entries = dict(earlier.entries)
        for key, listed in stale.items():
            rows = sorted(listed.values(), key=lambda row: row.job.step_no or 1)
            if rows:
                entries[key] = Entry(tuple(rows), order_of(rows, machines, settings, now))
            else:
                entries.pop(key, None)
        if not stale.keys() <= earlier.entries.keys():
            entries = dict(sorted(entries.items(), key=_seniority))
        resources = {
            name: resource_of(machine, settings, now)
            if name in changed
            else earlier.resources[name]
            for name, machine in machines.items()
            if name in settings.machines
        }
        return cls(settings, earlier.week, machines, resources, entries)

    @classmethod
    def renewed(
        cls,
        known: dict[str, Self],
        machines: Mapping[str, Machine],
        settings: Settings,
        now: float,
        expect: Callable[[int], None] = lambda orders: None,
    ) -> Self:
        """Made from the largest that is `known` for any of the machines, whose place it takes."""
        found = (known[name] for name in machines if name in known)
        earlier = max(found, key=lambda it: len(it.entries), default=None)
        snapshot = cls.of(machines, settings, now, earlier, expect)
        known.update(dict.fromkeys(machines, snapshot))
        return snapshot

    @cached_property
    def orders(self) -> list[shop.Order]:
        """Those that can be planned. An assembly cannot, unless all its parts can to their ends."""
        models = [*filter(None, map(attrgetter("model"), self.entries.values()))]
        if not (assemblies := [*filter(attrgetter("needs"), models)]):
            return models
        whole = {key for key, entry in self.entries.items() if entry.is_whole}
        stuck = set[str]()
        while more := {it.name for it in assemblies if not whole.issuperset(it.needs)} - stuck:
            whole, stuck = whole - more, stuck | more
        return [it for it in models if it.name not in stuck]

    @property
    def people(self) -> dict[str, shop.Person]:
        staffed = [self.machines[name] for name in self.resources if name in self.settings.crews]
        return people_of(staffed, self.settings, self.week)

    def to_dispatch(self) -> shop.Shop:
        return shop.Shop(self.resources, self.orders, self.people)

    def to_simulate(self, now: float, demand: shop.Demand | None) -> shop.Shop:
        resources = {
            name: resource_of(self.machines[name], self.settings, now, foreseeing=True)
            for name in self.resources
        }
        return shop.Shop(resources, self.orders, self.people, demand)

    def _still_serves(
        self, machines: Mapping[str, Machine], settings: Settings, now: float
    ) -> bool:
        """A machine's size goes into the model of every order that could use it."""
        kept = ((it, machines[name]) for name, it in self.machines.items() if name in machines)
        same = all(was.holds == it.holds for was, it in kept)
        return same and self.settings is settings and self.week == week_of(now)

    def _stale_orders(
        self, machines: Mapping[str, Machine], changed: Sequence[str]
    ) -> dict[str, dict[tuple[str, str], Row]]:
        """By key, each order that has to be modelled anew, with its rows as they now are."""
        stale: dict[str, dict[tuple[str, str], Row]] = {}

        def rows_of(key: str) -> dict[tuple[str, str], Row]:
            if key not in stale:
                rows = self.entries[key].rows if key in self.entries else ()
                stale[key] = {(row.machine, row.job.job_id): row for row in rows}
            return stale[key]

        retimed, new_hours = set[str](), False
        for name in changed:
            was, now = (it.get(name) or Machine(name) for it in (self.machines, machines))
            for job in _differing(was, now):
                rows_of(key_of(name, job)).pop((name, job.job_id))
            for job in _differing(now, was):
                rows_of(key_of(name, job))[name, job.job_id] = Row(name, job)
            if name in machines:
                retimed.update(_retimed(was, now))
                new_hours |= name in self.machines and was.hours != now.hours
        for key, entry in self.entries.items() if retimed or new_hours else ():
            if any(
                job.operation in retimed or (new_hours and _goes_by_hours(job))
                for _, job in entry.rows
            ):
                rows_of(key)
        return stale


def order_of(
    rows: Sequence[Row],
    machines: Mapping[str, Machine],
    settings: Settings,
    now: float,
    costs: Costs | None = None,
) -> shop.Order | None:
    """The model of an order, from its unfinished operations. None if none can be planned.

    Its `costs` are by default those that it was promised at.
    """
    first = rows[0].job
    modelled = (
        _operation(rows, place, machines, settings, now)
        for place in range(0 if first.awaited else len(rows))
    )
    if not (operations := [*filter(None, takewhile(bool, modelled))]):
        return None
    last = rows[len(operations) - 1].job
    if any(it.running for it in operations[1:]):
        operations = _overlapping(operations)
    if first.arrived_at:
        cost, arrived_at = (first.waiting_cost or 0) / HOUR, min(first.arrived_at, now)
        operations.insert(0, shop.Operation(_DONE, (), waiting_cost=cost, done_at=arrived_at))
    # The jobs of an oven cannot take turns, or no two would ever share a load.
    in_turn = last.keeps_turn and not (last.is_held or machines[rows[0].machine].holds)
    return shop.Order(
        key_of(*rows[0]),
        tuple(operations),
        costs or promised_costs(last),
        due=last.due_at if last.is_last else last.expected_end_at or last.due_at,
        wanted=last.wanted_at,
        aim=last.aim_at if last.is_last else None,
        quoted=last.quoted_on_time,
        rush=last.rush,
        needs=tuple(first.awaits or ()),
        turn=last.position if in_turn else None,
    )


def _overlapping(operations: Sequence[shop.Operation]) -> list[shop.Operation]:
    """The floor may begin a step while the one before is unfinished, and passes on no pieces.

    The two are then taken to run side by side, and the next step waits for both.
    """
    linked, beside = [operations[0]], tuple[str, ...]()
    for before, operation in pairwise(operations):
        if operation.running and not (before.running and before.transfer):
            operation, beside = replace(operation, after=()), (*beside, before.name)
        elif beside and not operation.running:
            operation, beside = replace(operation, after=(before.name, *beside)), ()
        linked.append(operation)
    return linked


def _operation(
    rows: Sequence[Row], place: int, machines: Mapping[str, Machine], settings: Settings, now: float
) -> shop.Operation | None:
    name, job = rows[place]
    if (job.is_held and not job.held_until) or job.step_no not in _next_numbers(rows, place):
        return None
    floats = job.choices and job.state == "waiting" and job.job_id not in machines[name].in_doubt
    able = [
        machines[each]
        for each in ((floats and job.choices) or [name])
        if each in settings.machines and each in machines and machines[each].knows(job.operation)
    ]
    if not able:
        return None
    running = None
    if job.state == "waiting":
        modes = modes_of(able, job.operation, job.pieces_to_run, bool(job.outside), settings, now)
    else:
        mode, running = under_way(able[0], job, settings, now)
        modes = (mode,)
    following = rows[place + 1].job if place + 1 < len(rows) else None
    if running and following and job.transfer and not following.awaited:
        running = replace(running, passed_on=True)
    return shop.Operation(
        job.step or job.product,
        modes,
        # An oven may have been made smaller in the settings since the lot was accepted.
        int(min(job.pieces_to_run, max(machine.room for machine in able))),
        earliest=max(job.held_until or 0.0, job.not_before),
        family=able[0].family_of(job.operation),
        waiting_cost=((following and following.waiting_cost) or 0) / HOUR,
        transfer=job.transfer,
        wait_after=job.wait_after_s or 0.0,
        first=bool(job.first),
        advance=job.advance_s or 0.0,
        running=running,
        start_by=None if job.aim_at else _planned_start(job, able[0].calendar_in(settings)),
    )


def _planned_start(job: Job, calendar: Calendar) -> float:
    """A job that the engine did not quote was promised its chance on the strength of this."""
    return max(calendar.start(job.due_at, -job.planned_lead_s), 0.0)


def _goes_by_hours(job: Job) -> bool:
    """Whether its own model has a machine's hours in it: for sending out, its run or its start."""
    return bool(job.outside) or job.state != "waiting" or not job.aim_at


def _next_numbers(rows: Sequence[Row], place: int) -> tuple[int | None, int]:
    """A step that is listed in another cell leaves a gap in the route, which ends the model."""
    return None, (rows[0].job.step_no or 1) + place


def _differing(one: Machine, other: Machine) -> Iterator[Job]:
    """The first machine's operations whose models may not hold for the second."""
    if one.in_doubt != other.in_doubt:
        yield from one.unfinished
        return
    for part in ("queue", "coming", "held"):
        own, theirs = getattr(one, part), getattr(other, part)
        if own is not theirs:
            yield from [job for job_id, job in own.items() if job is not theirs.get(job_id)]
    # What is left of a run depends on its machine's stops, and on whether that reports starts.
    if _running_state(one) != _running_state(other):
        yield from (job for job in one.all_in_hand if job is other.queue.get(job.job_id))


def _running_state(machine: Machine) -> tuple[object, ...]:
    stops = machine.stops, machine.down_since, machine.down_until
    return *stops, machine.reports_starts, machine.family


def _retimed(was: Machine, now: Machine) -> Iterator[str]:
    """The operations whose times have changed on this machine."""
    handling = was.floor.handling is not now.floor.handling
    if handling or was.models is not now.models:
        for name, model in now.models.items():
            if model is not was.models.get(name) or (handling and model.with_handling):
                yield name


def _seniority(item: tuple[str, Entry]) -> tuple[float, int, str]:
    job = item[1].rows[-1].job
    return job.quoted_at, job.position, item[0]
