"""Finding new jobs their places and dates, on a copy of the queue, and then adopting that."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Self

from agent.messages.outgoing import Affected, Quote
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import adopt_leads, name_models
from agent.scheduling.problem import Layout, Lot, load_of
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
        for name in dict.fromkeys(lot.product for lot in lots):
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
        plan = self._solve(self._layout().problem(self._price))
        self._before = dict(zip(self.jobs, plan.on_time, strict=True))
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
        self._put(lots, at, self._layout(lots, reorder), reorder)

    def adopt(self) -> Quote:
        """Give the machine this queue. Returns the quote, which is not yet sent."""
        draft = self._draft
        if (solved := self._solved) is None:
            layout = self._layout()
            problem = self._own_wanted(layout.problem(self._price))
            solved = Solved(problem, self._solve(problem), layout.works)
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
        name_models(draft, [promise.job.product for promise in promises])
        draft.inputs.jobs_ahead = own[0]
        if load := load_of(draft.machine, draft.settings):
            draft.inputs.load, draft.inputs.capacity_price = load.share, self._price

        self._found.affects = [
            Affected(job_id=name, on_time_before=round(was, 4), on_time_after=round(now, 4))
            for name, k in others.items()
            if (was := self._before.get(name, 0)) - (now := plan.on_time[k]) > POINT
        ]
        return offer(draft, self._batch_id, promises, self._found)

    def _place_block(self, lots: Sequence[Lot], reorder: bool) -> None:
        layout, last, lot = self._layout(lots, reorder), len(self.jobs), lots[0]
        problem, promised = layout.problem(layout.price()), self.jobs
        first = places.first_place(lot, promised.values(), problem, self._draft.machine)
        if first == last:
            self._put(lots, range(last, last + len(lots)), layout, reorder)
            return
        plan = self._solve(self._layout().problem(self._price))
        self._before = dict(zip(promised, plan.on_time, strict=True)) | self._before
        floors = {
            name: min(job.quoted_on_time, self._before[name]) - POINT
            for name, job in promised.items()
            if not places.yields_to(job, lot)
        }
        dues = [job.due_at for job in promised.values()]
        place = first + sum(due <= (lot.wanted_at or 0) for due in dues[first:])
        while True:
            self.jobs = promised
            self.put(lots, range(place, place + len(lots)), reorder=reorder)
            chances = zip(self.jobs, self._solved.plan.on_time if self._solved else (), strict=True)
            harmed = [name for name, chance in chances if chance < floors.get(name, 0)]
            if not harmed or place == last:
                return
            place = max(list(promised).index(harmed[-1]), place) + 1

    def _put(self, lots: Sequence[Lot], at: Sequence[int], layout: Layout, reorder: bool) -> None:
        draft, promised = self._draft, list(self.jobs.values())
        order = list(range(len(promised)))
        for index, place in enumerate(at, len(promised)):
            order.insert(place, index)
        layout.arrange(order)
        self._price = layout.price()
        problem = self._own_wanted(layout.problem(self._price), order)
        plan = self._solve(replace(problem, reorder=reorder, keep_wanted=True))
        self._solved = solved = Solved(problem, plan, layout.works)
        self._found.service_cost += plan.service_cost
        self._found.warnings += plan.warnings

        jobs = []
        for k, index in enumerate(order[index] for index in plan.order):
            if index < len(promised):
                jobs.append(at_price(promised[index], solved.price(k)))
            else:
                lot = lots[index - len(promised)]
                due_at = date_for(draft, lot, plan.due[k])
                job = new_job(draft, self._batch_id, lot, due_at, solved.price(k), plan.quoting[k])
                jobs.append(job)
        self.jobs = _numbered(jobs, {lot.job_id for lot in lots})

    def _layout(self, lots: Sequence[Lot] = (), reorder: bool = False) -> Layout:
        draft = self._draft
        layout = Layout(draft.machine.but(queue=self.jobs), draft.settings, draft.now)
        layout.add(lots, in_order=not reorder)
        return layout

    def _own_wanted(self, problem: Problem, order: Sequence[int] = ()) -> Problem:
        """So that the plan has the wanted dates' chances for the blocks placed before, too."""
        jobs, between = list(problem.jobs), self._draft.calendar.between
        place = {index: k for k, index in enumerate(order)}
        for index, job in enumerate(self.jobs.values()):
            if job.job_id in self._lots and job.wanted_at:
                k = place.get(index, index)
                jobs[k] = replace(jobs[k], wanted=between(self._draft.now, job.wanted_at))
        return replace(problem, jobs=tuple(jobs))

    def _solve(self, problem: Problem) -> Plan:
        plan, solve_ms = self._draft.solve(problem)
        self._found.solve_ms += solve_ms
        return plan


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
