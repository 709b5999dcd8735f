"""Which machines are to make an order that names none: those of least expected cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from agent.messages.incoming import Batch
from agent.messages.orders import Order
from agent.scheduling.draft import Draft, Occasion, Rejected
from agent.scheduling.events import Choice, Event, Unreadable
from agent.scheduling.problem import queue_problem
from agent.scheduling.quoting.checks import checked_lots
from agent.scheduling.quoting.placing import Placing
from agent.scheduling.shop import Job
from agent.scheduling.times import HOUR
from config import CalendarError, Settings
from solver.estimate.capacity import FULL

_WORTH_A_SPLIT = 0.99  # of the cost on one machine

Shares = dict[str, list[Order]]  # by machine


def allowed(settings: Settings, orders: Sequence[Order]) -> dict[str, tuple[str, ...]]:
    """For each product that the settings have, the machines of one cell that may begin it."""
    products = {o.product: settings.products.get(o.product) for o in orders if o.product}
    named = {
        name: next((step.machines for step in product.route if step.machines), product.machines)
        for name, product in products.items()
        if product
    }
    own = [[settings.machines[name].cell for name in names] for names in named.values() if names]
    cells = [c for c in (own[0] if own else settings.cells) if all(c in each for each in own)]
    if not cells:
        raise Rejected("jobs: no one cell makes all their products; send a batch for each cell")
    if named and not own and len(cells) > 1:
        raise Rejected(
            f'product: "{next(iter(named))}" names no machines, and the plant has {len(cells)} '
            "cells; give it `machines` in the settings, or send the batch to a machine"
        )
    members = settings.cells[cells[0]]
    return {
        product: tuple(name for name in names or members if name in members)
        for product, names in named.items()
    }


def placed(occasion: Occasion) -> Event:
    """Its event. A new batch for the plant gains the machines that are to have it."""
    event = occasion.event
    if not event.to_plant or not isinstance(event.content, Batch) or occasion.past.batch:
        return event
    try:
        choice = _choice(Draft(occasion.cell[event.machine], occasion), event.content)
    except (Rejected, CalendarError) as error:
        return replace(event, content=Unreadable(str(error)))
    return replace(event, machine=next(iter(choice.shares)), choice=choice) if choice else event


def _choice(draft: Draft, batch: Batch) -> Choice | None:
    """None if that is not for here to say, as a route's machines are chosen with its dates."""
    orders, products = batch.orders(), draft.settings.products
    machines = allowed(draft.settings, orders)
    if any(o.product not in machines or not products[o.product].as_one_step for o in orders):
        return None
    groups: dict[tuple[str, ...], list[Order]] = defaultdict(list)
    for order in orders:
        groups[machines[order.product or ""]].append(order)
    if len(groups) == 1 and len(next(iter(groups))) == 1:
        return None
    warnings = [
        f"{name} names no machines, so all of the cell's were taken to be able to make it."
        for name, names in machines.items()
        if len(names) > 1 and not (products[name].machines or products[name].route)
    ]
    return draft.prepare(partial(_choose, batch, groups, warnings))


def _choose(
    batch: Batch, groups: dict[tuple[str, ...], list[Order]], warnings: list[str], draft: Draft
) -> Choice | None:
    candidates = list(dict.fromkeys(chain(*groups)))
    if not all(draft.on(name).machine.is_plain for name in candidates):
        return None
    trials = _Trials(draft, batch, candidates)
    costs: dict[str, dict[str, float]] = {}
    # Those with the least choice go first, so that the others can make way.
    for names in sorted(groups, key=len):
        whole = trials.place(groups[names], names)
        costs |= dict.fromkeys((order.job_id for order in groups[names]), whole)
    shares = {name: [order.job_id for order in orders] for name, orders in trials.shares.items()}
    return Choice(shares, costs, warnings)


class _Trial(NamedTuple):
    cost: float
    jobs: list[Job]  # as they would be quoted

    @property
    def misses(self) -> int:
        return sum(job.wanted_at is not None and job.due_at > job.wanted_at for job in self.jobs)


class _Queue(NamedTuple):
    cost: float  # of finishing the jobs asked about early or late
    hours: float  # until the end that the price of capacity is charged on


class _Trials:
    """Quotes on scratch drafts. `shares` are the orders that have their machine."""

    def __init__(self, draft: Draft, batch: Batch, candidates: Sequence[str]) -> None:
        self.shares: Shares = {}
        self._draft, self._batch = draft, batch
        self._calendars = {draft.settings.calendar_of(name) for name in candidates}
        self._rank = {order.job_id: k for k, order in enumerate(batch.orders())}
        self._spent: dict[str, float] = {}
        self._before: dict[str, _Queue] = {}

    def place(self, orders: list[Order], names: Sequence[str]) -> dict[str, float]:
        """Share the orders out. Returns what all of them would add on each one machine."""
        whole = self._on_each(orders, names)
        costs = {name: self._added({name: trial}) for name, trial in whole.items()}
        # The dates of a machine that is down with no end given are a guess.
        usable = [name for name in whole if not self._is_stopped(name)] or list(whole)
        usable.sort(
            key=lambda it: (whole[it].misses, round(costs[it], 6), whole[it].jobs[-1].due_at)
        )
        shares, best = {usable[0]: orders}, {usable[0]: whole[usable[0]]}
        for width in sorted({2, len(usable)}) if len(orders) > 1 and len(usable) > 1 else ():
            dealt = _deal(orders, {name: whole[name] for name in usable[:width]})
            if dealt != shares:
                split = {name: self._try(name, share) for name, share in dealt.items()}
                saving = self._added(best) * _WORTH_A_SPLIT - self._added(split)
                if (_misses(best) - _misses(split), saving) > (0, 0):
                    shares, best = dealt, split
        for name, share in shares.items():
            self.shares[name], self._spent[name] = self._with_its_own(name, share), best[name].cost
        return {name: float(f"{cost:.6g}") for name, cost in costs.items()}

    def _on_each(self, orders: list[Order], names: Sequence[str]) -> dict[str, _Trial]:
        """A machine that refuses them is passed over, unless all do."""
        trials, refusals = {}, []
        for name in names:
            try:
                trials[name] = self._try(name, orders)
            except (Rejected, CalendarError) as refusal:
                refusals.append(refusal)
        if not trials:
            raise refusals[0]
        return trials

    def _try(self, name: str, orders: list[Order]) -> _Trial:
        draft = self._draft.on(name).scratch()
        promised = list(draft.machine.queue)
        lots = checked_lots(draft, self._with_its_own(name, orders))
        with Placing(draft, self._batch.batch_id, lots) as placing:
            if name not in self._before:
                self._before[name] = _queue(draft, promised)
            placing.place(lots, reorder=self._batch.sequence == "optimal")
            own = placing.adopt().expected_cost.total
            before, after = self._before[name], _queue(draft, promised)
        jobs = [draft.machine.queue[order.job_id] for order in orders]
        capacity = _price(draft, jobs) * max(after.hours - before.hours, 0)
        closed = sum(self._while_closed(draft, draft.machine.queue[lot.job_id]) for lot in lots)
        return _Trial(own + max(after.cost - before.cost, 0) + capacity + closed, jobs)

    def _while_closed(self, draft: Draft, job: Job) -> float:
        """A far date costs in working time, so a machine would gain by being closed."""
        since = job.wanted_at or draft.now
        most = max(calendar.between(since, job.due_at) for calendar in self._calendars)
        lost = most - draft.calendar.between(since, job.due_at)
        return lost * draft.settings.products[job.product].costs.linear

    def _with_its_own(self, name: str, orders: list[Order]) -> list[Order]:
        return sorted([*self.shares.get(name, ()), *orders], key=lambda o: self._rank[o.job_id])

    def _added(self, trials: dict[str, _Trial]) -> float:
        return sum(trial.cost - self._spent.get(name, 0) for name, trial in trials.items())

    def _is_stopped(self, name: str) -> bool:
        machine = self._draft.on(name).machine
        return machine.is_down and machine.down_until is None


def _queue(draft: Draft, job_ids: Sequence[str]) -> _Queue:
    if not draft.machine.queue or not (job_ids or draft.machine.capacity_price):
        return _Queue(0.0, 0.0)
    problem = queue_problem(draft.machine, draft.settings, draft.now)
    plan, asked, cost = draft.solve(problem)[0], set(job_ids), 0.0
    for k, job in enumerate(draft.machine.queue.values()):
        if job.job_id in asked:  # at the shop's price, and not that which keeps up its chance
            share = job.tardiness_cost / (job.planning_cost or job.tardiness_cost)
            cost += plan.earliness[k] + plan.tardiness[k] * share
    end = -1 if problem.stretch_end is None else problem.stretch_end
    return _Queue(cost, plan.completion[end] / HOUR)


def _price(draft: Draft, jobs: Sequence[Job]) -> float:
    """Of an hour. A full machine's is endless, which would compare with no other."""
    slope = max(draft.settings.products[job.product].quote_cost.linear for job in jobs)
    return min(draft.machine.capacity_price, slope * len(draft.machine.queue) / (1 - FULL))


def _misses(trials: dict[str, _Trial]) -> int:
    return sum(trial.misses for trial in trials.values())


def _deal(orders: list[Order], whole: dict[str, _Trial]) -> Shares:
    """Each order takes the soonest date left, of those that the machines offered for them all."""
    offers = sorted(
        (due_at, k, place, name)
        for place, (name, trial) in enumerate(whole.items())
        for k, due_at in enumerate(sorted(job.due_at for job in trial.jobs))
    )
    shares: Shares = defaultdict(list)
    for order, (*_, name) in zip(orders, offers, strict=False):
        shares[name].append(order)
    return shares
