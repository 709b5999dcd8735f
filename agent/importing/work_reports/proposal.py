"""Proposes a route and step times for each part, and measures how well its orders fit them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agent.importing.work_reports.alignment import Slot, Trace, shared_route
from agent.importing.work_reports.orders import ReportedOrder, ReportedStep, joined
from agent.importing.work_reports.times import (
    Lot,
    StepTimes,
    far_out,
    fit_step,
    habits_by_machine,
    is_timed,
)
from config.errors import listed, shown
from config.routes import MOST_STEPS
from solver.estimate.lot_learning import Habits

MOST_PARTS = 2_000
LATEST_ORDERS = 300  # only this many of a part's orders are used
_MOST_SCRAP = 0.5
# Warn if more than this share of a machine's reported time overlaps. Less may be careless
# reporting.
_AT_ONCE = 0.1


@dataclass(frozen=True)
class ProposedStep:
    name: str  # the step's name in the file, or "" if it has none
    orders: int
    machines: dict[str, int]  # each machine's number of lots, the most used first
    rare_machines: dict[str, int]  # left out, since they may be reporting errors
    samples: int
    uncounted: int  # samples with no pieces reported, taken to be of their order's quantity
    far_out: tuple[int, ...]  # the first rows of samples that took far longer than the others
    times: StepTimes
    returns: int  # extra visits to this step, such as rework
    scrap: float  # the share of the step's time that those extra visits took


@dataclass(frozen=True)
class ProposedRoute:
    part: str
    steps: tuple[ProposedStep, ...]
    orders: int
    following: int  # orders with exactly these steps in this order, apart from rework
    cut_off: int  # orders that follow the route until the file's period cuts them off
    reordered: int  # orders with exactly these steps, in another order
    work_covered: float  # the share of the orders' reported time that the route accounts for
    left_out: dict[str, int]  # other steps, with the number of orders that have them

    @property
    def differing(self) -> int:
        return self.orders - self.following - self.cut_off - self.reordered


@dataclass(frozen=True)
class Proposal:
    routes: tuple[ProposedRoute, ...]  # the most ordered part first
    warnings: tuple[str, ...]


def propose_routes(orders: Sequence[ReportedOrder]) -> Proposal:
    """`orders` are oldest first, as `read_work_reports` gives them."""
    of_part, routes, warnings = defaultdict(list), [], []
    for order in orders:
        of_part[order.part].append(order)
    if len(of_part) > MOST_PARTS:
        raise ValueError(
            f"there are {len(of_part):,} parts, and the most is {MOST_PARTS:,}; choose with --where"
        )
    ends, habits = _Ends(orders), habits_by_machine(orders)
    for part, own in sorted(of_part.items(), key=lambda entry: -len(entry[1])):
        if endless := [it.order for it in own if len(it.steps) > 2 * MOST_STEPS]:
            warnings.append(
                f"{shown(part)}: orders with over {2 * MOST_STEPS} steps were left out: "
                + listed(endless, most=5)
            )
        own = [order for order in own if len(order.steps) <= 2 * MOST_STEPS]
        if len(own) > LATEST_ORDERS:
            warnings.append(f"{shown(part)}: only the latest {LATEST_ORDERS} orders were used")
        route = _route(part, own[-LATEST_ORDERS:], ends, habits) if own else None
        if route and 0 < len(route.steps) <= MOST_STEPS:
            routes.append(route)
        elif route:
            many, none = f"over {MOST_STEPS} steps", "no timed step in common"
            why = many if route.steps else none
            warnings.append(f"{shown(part)} was left out: its orders have {why}")
    return Proposal(tuple(routes), (*warnings, *_sharing(orders)))


class _Ends:
    """Tells which orders may have steps outside the period that the file covers.

    Those are the orders that come within a long wait of either end. A long wait is the 95th
    percentile of the waits between steps.
    """

    def __init__(self, orders: Sequence[ReportedOrder]) -> None:
        waits = [b.start - a.end for order in orders for a, b in pairwise(order.steps)]
        wait = max(float(np.quantile(waits or [0], 0.95)), 0)
        self._first = min((order.start for order in orders), default=0) + wait
        self._last = max((order.end for order in orders), default=0) - wait

    def trace(self, order: ReportedOrder) -> Trace:
        steps = [step for step in order.steps if not step.rework]
        return Trace(steps, order.start < self._first, order.end > self._last)


def _route(
    part: str, orders: Sequence[ReportedOrder], ends: _Ends, habits: Mapping[str, Habits | None]
) -> ProposedRoute:
    traces = [ends.trace(order) for order in orders]
    slots = [slot for slot in shared_route(traces) if any(map(is_timed, _visits(slot, traces)))]
    placed = [[slot.places.get(n) for slot in slots] for n in range(len(orders))]
    returns: list[list[ReportedStep]] = [[] for _ in slots]
    left_out, fits, lost = Counter[str](), Counter[str](), 0.0
    for number, order in enumerate(orders):
        at = {id(traces[number].steps[p]): n for n, p in enumerate(placed[number]) if p is not None}
        done, others = dict[str, int](), []
        for step in order.steps:
            if id(step) in at:
                done |= dict.fromkeys(+slots[at[id(step)]].keys, at[id(step)])
            elif step.key in done:
                returns[done[step.key]].append(step)
            else:
                others.append(step)
        left_out.update(list(dict.fromkeys(step.key for step in others)))
        lost += sum(step.seconds for step in others)
        fits["other" if others else _fit(placed[number], traces[number])] += 1
    work = sum(step.seconds for order in orders for step in order.steps)
    return ProposedRoute(
        part,
        tuple(_step(*each, orders, traces, habits) for each in zip(slots, returns, strict=True)),
        len(orders),
        fits["whole"],
        fits["cut"],
        fits["reordered"],
        1 - lost / work if work else 0.0,
        dict(left_out.most_common()),
    )


def _fit(places: Sequence[int | None], trace: Trace) -> str:
    there = [index for index, place in enumerate(places) if place is not None]
    in_order = [place for place in places if place is not None]
    if len(there) == len(places):
        return "whole" if in_order == sorted(in_order) else "reordered"
    if not there or in_order != sorted(in_order) or there[-1] - there[0] >= len(there):
        return "other"
    before, after = there[0] > 0, there[-1] < len(places) - 1
    return "cut" if trace.open_before >= before and trace.open_after >= after else "other"


def _visits(slot: Slot, traces: Sequence[Trace]) -> list[ReportedStep]:
    return [traces[number].steps[place] for number, place in sorted(slot.places.items())]


def _step(
    slot: Slot,
    returns: Sequence[ReportedStep],
    orders: Sequence[ReportedOrder],
    traces: Sequence[Trace],
    habits: Mapping[str, Habits | None],
) -> ProposedStep:
    visits = _visits(slot, traces)
    used = dict(Counter(name for visit in visits for name in visit.machines).most_common())
    least = min(max(2, len(visits) / 50), max(used.values())) if len(visits) >= 10 else 1
    counted = any(visit.pieces for visit in visits)
    own = zip(visits, (orders[number] for number in sorted(slot.places)), strict=True)
    lots = {visit.rows[0]: Lot.of(visit, order) for visit, order in own if is_timed(visit)}
    again = sum(visit.seconds for visit in returns)
    return ProposedStep(
        name=visits[0].name,
        orders=len(visits),
        machines={name: count for name, count in used.items() if count >= least},
        rare_machines={name: count for name, count in used.items() if count < least},
        samples=len(lots),
        uncounted=sum(is_timed(visit) and not visit.pieces for visit in visits) if counted else 0,
        far_out=far_out(lots),
        times=fit_step(list(lots.values()), habits.get(next(iter(used)))),
        returns=len(returns),
        scrap=min(again / (again + sum(visit.seconds for visit in visits)), _MOST_SCRAP),
    )


def _sharing(orders: Sequence[ReportedOrder]) -> Iterator[str]:
    """Warn of each machine that seems to work on several orders at once."""
    spans = defaultdict(list)
    for step in (step for order in orders for step in order.steps):
        for machine, start, end in step.spans:
            spans[machine].append((start, end))
    for machine, own in spans.items():
        reported = sum(end - start for start, end in own)
        if reported and (twice := 1 - sum(b - a for a, b in joined(own)) / reported) > _AT_ONCE:
            yield (
                f"{twice:.0%} of the time reported on {shown(machine)} overlaps another order's, "
                "but a machine is planned one job at a time; if it is several stations, list each, "
                "and if it is an oven, give it `holds`"
            )
