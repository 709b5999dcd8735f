"""A job's record, from its order and the solver's plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from agent.scheduling.busy_period import idle_times
from agent.scheduling.draft import Draft
from agent.scheduling.planning import planned_start, versions
from agent.scheduling.problem import Lot, Works, stated_chance
from agent.scheduling.shop import Job
from agent.scheduling.times import HOUR, lots_of
from solver import Plan, Problem
from solver.estimate.whole import Work

_NEARLY = 0.02
_SAME_DATE_S = 0.01
_PROMISE = (  # what a requote replaces, beside the figures
    *("quantity", "wanted_at", "firm", "due_at", "at_risk"),
    *("holding_cost", "tardiness_cost", "planning_cost", "quoting_cost"),
)


@dataclass(frozen=True)
class Solved:
    """`works` are in the order of the problem's jobs."""

    problem: Problem
    plan: Plan
    works: list[Works]

    def price(self, k: int) -> float:
        """Of an hour late, as it governs the start of the job in this place."""
        return float(f"{self.plan.tardiness_price[k] * HOUR:.12g}")

    def work(self, k: int) -> Work:
        """All that takes the time of the job in this place."""
        jobs, order = self.problem.jobs, self.plan.order
        ready, with_setup = self.works[order[k]]
        before = jobs[order[k - 1]].family if k else self.problem.family
        return with_setup if with_setup and before != jobs[order[k]].family else ready

    @cached_property
    def idle(self) -> list[float]:
        return idle_times(self.problem, self.plan.order, self.plan.completion)

    @property
    def misses_a_date(self) -> bool:
        """Whether a wanted date has well under the usual chance."""
        chances = zip(self.plan.order, self.plan.wanted_on_time, strict=True)
        return any(
            chance is not None and chance < self.problem.jobs[index].costs.usual_chance - _NEARLY
            for index, chance in chances
        )


class Promise(NamedTuple):
    """A job, and what it is expected to cost in finishing early and late at the shop's prices."""

    job: Job
    earliness: float
    tardiness: float


def date_for(draft: Draft, lot: Lot, due: float) -> float:
    """So much working time from now. A customer's date is kept as it was written."""
    due_at = round(draft.calendar.finish(draft.now, round(due, 3)), 3)
    if lot.wanted_at and (lot.firm or draft.calendar.between(lot.wanted_at, due_at) < _SAME_DATE_S):
        return lot.wanted_at
    return due_at


def new_job(
    draft: Draft, batch_id: str, lot: Lot, due_at: float, price: float, quoting_cost: float = 0.0
) -> Job:
    """It has no position yet, and none of its `figures`. `price` is that of an hour late."""
    terms = draft.settings.products[lot.product]
    stated = price if terms.min_on_time else terms.tardiness_cost or price
    job = Job(
        **lot._asdict(),
        **versions(draft.machine, lot.operation),
        batch_id=batch_id,
        position=0,
        quoted_at=draft.now,
        due_at=due_at,
        quoted_on_time=0.0,
        holding_cost=terms.holding_cost,
        tardiness_cost=stated,
        quoting_cost=quoting_cost,
        expected_cost=0.0,
        planned_lead_s=0.0,
        start_at=draft.now,
    )
    if (old := draft.machine.queue.get(lot.job_id)) and draft.machine.is_plain:
        job = renewed(draft, old, job)
    return at_price(job, price)


def under_way(draft: Draft, batch_id: str, lot: Lot, problem: Problem) -> Job:
    """A new promise for the problem's first job, which has begun, so that only its date is open."""
    costs, time = draft.settings.products[lot.product].costs, problem.jobs[0].processing
    elapsed = problem.elapsed or 0.0
    passed = time.cdf(elapsed) if elapsed else 0.0
    share = passed + (1 - passed) * max(costs.usual_chance, 0.5)
    # One that has outlived its model could end at any time.
    left = time.quantile(share) - elapsed if share < 1 - 1e-9 else time.sd or time.mean / 10
    wanted = lot.wanted_at and draft.calendar.between(draft.now, lot.wanted_at)
    due = max(problem.free_at + left, wanted or 0)
    beyond = 0 if lot.firm else max(due - (costs.acceptable if wanted is None else wanted), 0)
    quoting = beyond * (costs.linear + costs.quadratic * beyond)
    price = (costs.tardiness or 0) * HOUR or draft.machine.queue[lot.job_id].tardiness_cost
    return new_job(draft, batch_id, lot, date_for(draft, lot, due), float(f"{price:.12g}"), quoting)


def renewed(draft: Draft, old: Job, new: Job) -> Job:
    job = old.but(**{name: new[name] for name in _PROMISE})
    if (first := old.first_due_at) is None and new.due_at == old.due_at:
        return job
    first = first or old.due_at
    postponed = round(draft.calendar.between(first, new.due_at), 3)
    return job.but(first_due_at=first, postponed_s=postponed)


def at_price(job: Job, price: float) -> Job:
    raised = price > (job.planning_cost or job.tardiness_cost) * (1 + 1e-6)
    return job.but(planning_cost=price) if raised else job


def figures(draft: Draft, job: Job, solved: Solved, k: int) -> Promise:
    """The job with the start, the chances and the costs that the plan has in place `k`."""
    plan, index = solved.plan, solved.plan.order[k]
    timed = solved.problem.jobs[index]
    late = plan.tardiness[k] / (timed.costs.tardiness or plan.tardiness_price[k])
    chance = stated_chance(
        draft.machine, draft.settings, draft.now, job, timed, plan.on_time[k], solved.idle[k]
    )
    wanted, lead = plan.wanted_on_time[k], round(plan.lead[k], 3)
    job = job.but(
        quoted_on_time=round(chance, 4),
        wanted_on_time=None if wanted is None else round(wanted, 4),
        # The record compares expected with realised cost, so both use the price that is stored.
        expected_cost=plan.earliness[k] + late / HOUR * job.tardiness_cost + job.quoting_cost,
        expected_s=expected_parts(solved.work(k), plan.completion[k]),
    )
    if job.due_at == job.wanted_at:
        job = job.but(wanted_on_time=job.quoted_on_time)
    if job.state == "waiting":
        start_at = planned_start(draft.calendar, job.due_at, lead, draft.now)
        setup = None if solved.work(k) is solved.works[index].ready else _setup_s(draft, job)
        job = job.but(planned_lead_s=lead, start_at=start_at, setup_s=setup)
    price = draft.settings.products[job.product].tardiness_cost or job.tardiness_cost
    return Promise(job, plan.earliness[k], late / HOUR * price)


def _setup_s(draft: Draft, job: Job) -> float | None:
    setup = lots_of(draft.machine.models[job.operation]).setup
    return float(f"{setup.mean:.6g}") if setup else None


def expected_parts(work: Work, completion: float) -> list[float]:
    parts = [max(completion - work.mean, 0.0), *work.parts]
    while not parts[-1]:
        parts.pop()
    return [float(f"{part:.6g}") for part in parts]
