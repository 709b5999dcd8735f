"""Dates from the exact solver, for undated jobs on a machine that stands alone."""

from collections.abc import Sequence
from dataclasses import replace

from agent.messages.outgoing import Affected
from agent.scheduling import starts
from agent.scheduling.draft import Draft
from agent.scheduling.planning import adopt_leads, name_models, planned_start, take_over
from agent.scheduling.problem import Layout, Works, load_of
from agent.scheduling.quoting.promise import Promise, Promises, allowance, at_price, dated, rows_for
from agent.scheduling.quoting.requests import Request
from agent.scheduling.shop import Job, Row, queue
from agent.scheduling.times import HOUR
from solver import Plan, Problem
from solver.shop.parameters import DEFAULTS


def promise(draft: Draft, requests: Sequence[Request], reorder: bool) -> Promises:
    """Enter the jobs on the draft's machine. With `reorder`, the solver picks their order."""
    draft.executor.expect(len(requests))
    take_over(draft)
    if any(it.rush and not it.rows for it in requests) and starts.can_give_way(draft.machine):
        starts.withdraw(draft, "for a rush")
    jobs = [rows_for(draft, it, [draft.machine.name])[0].job for it in requests]
    if any(it.rows and it.quantity > it.rows[0].job.quantity for it in requests):
        # A job that has grown keeps its place only if that harms nobody.
        harms = bool(_Quoting(draft.scratch(), jobs).enter(stay=True, reorder=False).affects)
        return _Quoting(draft, jobs).enter(stay=not harms, reorder=False)
    return _Quoting(draft, jobs).enter(stay=True, reorder=reorder)


class _Quoting:
    """One solve of the machine's queue with these jobs in it, which may be there already."""

    def __init__(self, draft: Draft, jobs: Sequence[Job]) -> None:
        self._draft, self._found = draft, Promises()
        self._asked = {job.job_id: job for job in jobs}
        self._before = draft.machine.queue
        self._promised = {k: job for k, job in self._before.items() if k not in self._asked}
        self._waiting = [job for job in jobs if job.state == "waiting"]
        if begun := next((job for job in jobs if job.state != "waiting"), None):
            self._promised = {begun.job_id: self._dated_under_way(begun), **self._promised}

    def enter(self, *, stay: bool, reorder: bool) -> Promises:
        """With `stay`, jobs that are quoted anew keep their places."""
        draft, places = self._draft, self._places(stay)
        layout = self._layout(self._promised)
        layout.add(self._waiting, in_order=not reorder)
        order = list(range(len(self._promised)))
        for index, place in enumerate(places, len(order)):
            order.insert(place, index)
        layout.arrange(order)
        price = layout.price() if self._waiting else draft.machine.capacity_price
        problem = replace(layout.problem(price), reorder=reorder)
        plan = self._solve(problem)
        every = [*self._promised.values(), *self._waiting]
        jobs = [self._planned(every[order[index]], plan, k) for k, index in enumerate(plan.order)]
        jobs = list(queue.numbered(jobs, {job.job_id for job in self._waiting}).values())
        own = [k for k, job in enumerate(jobs) if job.job_id in self._asked]
        for k in own:
            self._found.made.append(self._promise(jobs[k], problem, plan, layout.works, k))
            jobs[k] = self._found.made[-1].rows[0].job
        if own[0] + len(own) < len(jobs):
            self._note_effects(jobs, plan)
        self._adopt(jobs, plan, price)
        draft.inputs.jobs_ahead = own[0]
        draft.inputs.jobs_passed = len(jobs) - len(own) - own[0] or None
        self._found.service_cost, self._found.warnings = plan.service_cost, [*plan.warnings]
        return self._found

    def _places(self, stay: bool) -> list[int]:
        """Where in the new queue each waiting job goes. A rush passes all but earlier rushes."""
        stood = {name: k for k, name in enumerate(self._before)}
        if stay and all(job.job_id in stood for job in self._waiting):
            return [stood[job.job_id] for job in self._waiting]
        doubted = self._draft.machine.in_doubt
        fixed = (
            k
            for k, job in enumerate(self._promised.values(), 1)
            if job.state != "waiting" or job.rush or job.job_id in doubted
        )
        first, last = max(fixed, default=0), len(self._promised)
        return [k + (first if job.rush else last) for k, job in enumerate(self._waiting)]

    def _dated_under_way(self, job: Job) -> Job:
        """A new promise for the job that has begun, from what is left of it."""
        draft = self._draft
        was = self._before[job.job_id]
        problem = self._layout({job.job_id: was.but(quantity=job.quantity)}).problem(0.0)
        costs, time = draft.settings.products[job.product].costs, problem.jobs[0].processing
        elapsed = problem.elapsed or 0.0
        passed = time.cdf(elapsed) if elapsed else 0.0
        share = passed + (1 - passed) * max(costs.usual_chance, 0.5)
        # A job that has outlived its model could end at any time.
        left = time.quantile(share) - elapsed if share < 1 - 1e-9 else time.sd or time.mean / 10
        due = problem.free_at + left
        beyond = max(due - costs.acceptable, 0)
        price = costs.tardiness or was.tardiness_cost / HOUR
        job = dated(draft, job, self._moment(due), price, anew=True)
        return job.but(quoting_cost=beyond * (costs.linear + costs.quadratic * beyond))

    def _planned(self, job: Job, plan: Plan, k: int) -> Job:
        if job.job_id in self._promised:
            return at_price(job, float(f"{plan.tardiness_price[k] * HOUR:.12g}"))
        due_at, anew = self._moment(plan.due[k]), job.job_id in self._before
        job = dated(self._draft, job, due_at, plan.tardiness_price[k], anew=anew)
        lead = round(plan.lead[k], 3)
        start_at = planned_start(self._draft.calendar, due_at, lead, self._draft.now)
        return job.but(quoting_cost=plan.quoting[k], planned_lead_s=lead, start_at=start_at)

    def _promise(
        self, job: Job, problem: Problem, plan: Plan, works: Sequence[Works], k: int
    ) -> Promise:
        """The job with the chance and the costs that the plan has in place `k`."""
        draft, index = self._draft, plan.order[k]
        timed, (ready, with_setup) = problem.jobs[index], works[index]
        before = problem.jobs[plan.order[k - 1]].family if k else problem.family
        work = with_setup if with_setup and before != timed.family else ready
        hours_late = plan.tardiness[k] / (timed.costs.tardiness or plan.tardiness_price[k]) / HOUR
        job = job.but(
            **allowance(draft, job, work, work is not ready, plan.completion[k]),
            quoted_on_time=round(plan.on_time[k], 4),
            expected_end_at=self._moment(plan.completion[k]),
            expected_on_time=None,
            # The record compares expected with realised cost, so both use the price that is stored.
            expected_cost=plan.earliness[k] + hours_late * job.tardiness_cost + job.quoting_cost,
        )
        price = draft.settings.products[job.product].tardiness_cost or job.tardiness_cost
        return Promise([Row(draft.machine.name, job)], plan.earliness[k], hours_late * price)

    def _note_effects(self, jobs: Sequence[Job], plan: Plan) -> None:
        problem = self._layout(self._before).problem(self._draft.machine.capacity_price)
        before = dict(zip(self._before, self._solve(problem).on_time, strict=True))
        self._found.affects = [
            Affected(job_id=job.job_id, on_time_before=round(was, 4), on_time_after=round(now, 4))
            for job, now in zip(jobs, plan.on_time, strict=True)
            if job.job_id not in self._asked and (was := before[job.job_id]) - now > DEFAULTS.grace
        ]

    def _adopt(self, jobs: Sequence[Job], plan: Plan, price: float) -> None:
        draft, known = self._draft, self._before
        changed = (job for job in jobs if known.get(job.job_id, job) is not job)
        draft.update_all((known[job.job_id], dict(job)) for job in changed)
        draft.enqueue([job for job in jobs if job.job_id not in known])
        draft.set(capacity_price=price)
        leads = zip(jobs, plan.lead, strict=True)
        adopt_leads(draft, (pair for pair in leads if pair[0].job_id not in self._asked))
        name_models(draft, [job.operation for job in self._asked.values()])
        if load := load_of(draft.machine, draft.settings, draft.now):
            draft.inputs.load, draft.inputs.capacity_price = load.share, price

    def _layout(self, jobs: queue.Queue) -> Layout:
        draft = self._draft
        return Layout(draft.machine.but(queue=jobs), draft.settings, draft.now)

    def _moment(self, working_seconds: float) -> float:
        return round(self._draft.calendar.finish(self._draft.now, round(working_seconds, 3)), 3)

    def _solve(self, problem: Problem) -> Plan:
        plan, solve_ms = self._draft.solve(problem)
        self._found.solve_ms += solve_ms
        return plan
