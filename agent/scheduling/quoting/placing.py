"""Finding new jobs their places and dates, on a copy of the queue, and then adopting that."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Self

import solver
from agent.messages.outgoing import Affected, Quote
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import adopt_leads, name_models
from agent.scheduling.problem import Layout, Lot, load_of, per_second, with_wanted_dates
from agent.scheduling.quoting import places
from agent.scheduling.quoting.offer import Findings, offer
from agent.scheduling.quoting.promise import (
    Solved,
    at_price,
    date_for,
    figures,
    new_job,
    under_way,
)
from agent.scheduling.shop import Job, queue
from solver import Plan, Problem, SolverError

POINT = 0.01  # a promised job may lose this much of its chance, and is not said to be affected


class Placing:
    """The quoting of one batch. Until `adopt`, the machine's jobs stay as they are.

    jobs: the queue as it would be.
    """

    def __init__(self, draft: Draft, batch_id: str, lots: Sequence[Lot]) -> None:
        ensure_floor(draft)
        for name in dict.fromkeys(lot.operation for lot in lots):
            ensure_model(draft, name)
        self.jobs = dict(draft.machine.queue)
        self._draft, self._batch_id, self._lots = draft, batch_id, {lot.job_id for lot in lots}
        self._found = Findings()
        self._before: dict[str, float] = {}
        self._price = draft.machine.capacity_price
        self._solved: Solved | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, SolverError):
            raise Rejected(str(error)) from error

    def take_out(self, job_ids: Collection[str]) -> list[int]:
        """For jobs that are quoted anew. Returns their places.

        The others are to keep the chances that they had with these among them.
        """
        self._note_chances()
        stood_at = [k for k, name in enumerate(self.jobs) if name in job_ids]
        self.jobs = {name: job for name, job in self.jobs.items() if name not in job_ids}
        return stood_at

    def redate(self, lot: Lot) -> None:
        """Quote the job that is under way, from what is left of it."""
        self.jobs[lot.job_id] = self.jobs[lot.job_id].but(quantity=lot.quantity)
        problem = self._layout().problem(self._price)
        self.jobs[lot.job_id] = under_way(self._draft, self._batch_id, lot, problem)

    def place(self, lots: Sequence[Lot], *, reorder: bool = False) -> None:
        for kind in places.kinds(lots):
            for block in places.blocks(kind, self.jobs.values()):
                self._place_block(block, reorder)

    def put(self, lots: Sequence[Lot], at: Sequence[int], *, reorder: bool = False) -> None:
        """Quote the lots in these places of the queue, which rise."""
        layout, order = self._layout(lots, reorder), _order(len(self.jobs), at)
        layout.arrange(order)
        self._price = layout.price()
        problem = replace(layout.problem(self._price), reorder=reorder, keep_wanted=True)
        solved = Solved(problem, self._solve(problem), layout.works)
        self._take(lots, solved, [order[index] for index in solved.plan.order])

    def adopt(self) -> Quote:
        """Give the machine this queue. Returns the quote, which is not yet sent."""
        draft, solved = self._draft, self._solved or self._solve_as_promised()
        jobs, plan = list(self.jobs.values()), solved.plan
        own = [k for k, job in enumerate(jobs) if job.job_id in self._lots]
        promises = [figures(draft, jobs[k], solved, k) for k in own]
        self.jobs |= {promise.job.job_id: promise.job for promise in promises}

        known = draft.machine.queue
        changed = (job for name, job in self.jobs.items() if known.get(name, job) is not job)
        draft.update_all((known[job.job_id], dict(job)) for job in changed)
        draft.enqueue([job for name, job in self.jobs.items() if name not in known])
        draft.set(capacity_price=self._price)
        others = {job.job_id: k for k, job in enumerate(jobs) if job.job_id not in self._lots}
        adopt_leads(draft, ((self.jobs[name], plan.lead[k]) for name, k in others.items()))
        name_models(draft, [promise.job.operation for promise in promises])
        draft.inputs.jobs_ahead, draft.inputs.jobs_passed = own[0], len(others) - own[0] or None
        if load := load_of(draft.machine, draft.settings, draft.now):
            draft.inputs.load, draft.inputs.capacity_price = load.share, self._price

        self._found.affects = [
            Affected(job_id=name, on_time_before=round(was, 4), on_time_after=round(now, 4))
            for name, k in others.items()
            if (was := self._before.get(name, 0)) - (now := plan.on_time[k]) > POINT
        ]
        return offer(draft, self._batch_id, promises, self._found)

    def _place_block(self, lots: Sequence[Lot], reorder: bool) -> None:
        lot, jobs = lots[0], list(self.jobs.values())
        first = last = len(jobs)
        if (
            lot.rush
            or any(job.wanted_at for job in jobs)
            or lot.job_id in self._draft.machine.queue
        ):
            problem = self._layout().problem(self._price) if jobs else None
            first = places.first_place(lot, jobs, problem, self._draft.machine) if problem else 0
        at_once = lot.rush and lot.wanted_at is None
        if (first < last or lot.firm) and not at_once and self._search(lots, first, reorder):
            return
        if first < last:
            self._note_chances()
        self.put(lots, range(first, first + len(lots)), reorder=reorder)

    def _search(self, lots: Sequence[Lot], first: int, reorder: bool) -> bool:
        """Take the best place from the `first` on, unless it is a rush whose date is missed."""
        lot, jobs, layout = lots[0], list(self.jobs.values()), self._layout()
        busy_period_end = _busy_period_end(layout.problem(1.0)) if jobs else -1
        layout.add(lots, in_order=not reorder)
        likely = first + sum(job.due_at <= (lot.wanted_at or 0) for job in jobs[first:])
        order = _order(len(jobs), range(likely, likely + len(lots)))
        layout.arrange(order)
        price = layout.price()
        layout.arrange(sorted(range(len(order)), key=order.__getitem__))

        quoted = tuple(None if places.yields_to(job, lot) else self._owed(job) for job in jobs)
        problem = replace(
            layout.problem(price),
            capacity_price=per_second(price),
            stretch_end=busy_period_end,
            placing=solver.Placing(len(lots), first, quoted),
            reorder=reorder,
            keep_wanted=True,
        )
        solved = Solved(problem, plan := self._solve(problem), layout.works)
        for index, chance in zip(plan.order, plan.on_time_before, strict=True):
            if chance is not None:
                self._before.setdefault(jobs[index].job_id, chance)
        if lot.rush and plan.order[first] < len(jobs) and solved.misses_a_date:
            return False

        self._price = price
        self._take(lots, solved, plan.order)
        if price and plan.stretch_end != _busy_period_end(self._layout().problem(price)):
            self._solved = None  # the chances must be those of the starts that replans will give
        return True

    def _take(self, lots: Sequence[Lot], solved: Solved, order: Sequence[int]) -> None:
        """`order` counts the queue's jobs first, and then the lots."""
        draft, plan, promised, jobs = self._draft, solved.plan, list(self.jobs.values()), []
        for k, index in enumerate(order):
            if index < len(promised):
                jobs.append(at_price(promised[index], solved.price(k)))
            else:
                lot = lots[index - len(promised)]
                due_at = date_for(draft, lot, plan.due[k])
                job = new_job(draft, self._batch_id, lot, due_at, solved.price(k), plan.quoting[k])
                jobs.append(job)
        self.jobs = _numbered(jobs, {lot.job_id for lot in lots})
        self._solved = solved if len(lots) == len(self._lots) else None
        self._found.service_cost += plan.service_cost
        self._found.warnings += plan.warnings

    def _note_chances(self) -> None:
        if self.jobs.keys() - self._before.keys():
            plan = self._solve(self._layout().problem(self._price))
            self._before = dict(zip(self.jobs, plan.on_time, strict=True)) | self._before

    def _owed(self, job: Job) -> float:
        if job.job_id in self._lots:  # placed a moment ago, and not yet told its chance
            return self._draft.settings.products[job.product].costs.usual_chance
        return min(job.quoted_on_time, self._before.get(job.job_id, 1))

    def _layout(self, lots: Sequence[Lot] = (), reorder: bool = False) -> Layout:
        draft = self._draft
        layout = Layout(draft.machine.but(queue=self.jobs), draft.settings, draft.now)
        layout.add(lots, in_order=not reorder)
        return layout

    def _solve_as_promised(self) -> Solved:
        """The figures of all the blocks, once each has its place and its dates."""
        layout, draft = self._layout(), self._draft
        problem = layout.problem(self._price)
        jobs = self.jobs.values()
        problem = with_wanted_dates(problem, jobs, self._lots, draft.calendar, draft.now)
        return Solved(problem, self._solve(problem), layout.works)

    def _solve(self, problem: Problem) -> Plan:
        plan, solve_ms = self._draft.solve(problem)
        self._found.solve_ms += solve_ms
        return plan


def _order(promised: int, at: Sequence[int]) -> list[int]:
    """The indices of so many promised jobs, with those of new ones in these places."""
    order = list(range(promised))
    for index, place in enumerate(at, promised):
        order.insert(place, index)
    return order


def _busy_period_end(problem: Problem) -> int:
    if not problem.capacity_price:
        return -1
    return len(problem.jobs) - 1 if problem.stretch_end is None else problem.stretch_end


def _numbered(jobs: Sequence[Job], new: Collection[str]) -> dict[str, Job]:
    """The jobs, with positions that put them in this order. The old keep theirs if they can."""
    placed, ahead = {job.job_id: job for job in jobs if job.job_id not in new}, 0
    for is_new, together in groupby(jobs, lambda job: job.job_id in new):
        run = list(together)
        if is_new:
            positions, moves = queue.make_room(placed, ahead, len(run))
            moved = [(placed[name], to) for name, to in moves.items()]
            for job, to in (*moved, *zip(run, positions, strict=True)):
                placed[job.job_id] = job.but(position=to)
            placed = dict(queue.in_order(placed.values()))
        ahead += len(run)
    return placed
