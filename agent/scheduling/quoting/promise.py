"""The rows of a promise, whichever solver has found its date."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from agent.messages.outgoing import Affected
from agent.scheduling.draft import Draft
from agent.scheduling.planning import versions
from agent.scheduling.quoting.requests import Request
from agent.scheduling.shop import Job, Row
from agent.scheduling.times import HOUR, lots_of
from agent.scheduling.transfers import row_id
from config.own_routes import is_own_step
from solver.estimate.whole import Work
from storage.records import Values


class Promise(NamedTuple):
    """A job's operations, and what it is expected to cost at the shop's prices.

    `earliness` includes the waits between its steps.
    """

    rows: Sequence[Row]
    earliness: float
    tardiness: float


@dataclass
class Promises:
    """What a solver has found for some requests.

    service_cost: what `min_on_time` has added, if the solver can tell.
    """

    made: list[Promise] = field(default_factory=list)
    affects: list[Affected] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    solve_ms: float = 0.0
    service_cost: float | None = 0.0

    def add(self, other: "Promises") -> None:
        self.made += other.made
        self.affects += other.affects
        self.warnings += other.warnings
        self.solve_ms += other.solve_ms
        costs = self.service_cost, other.service_cost
        self.service_cost = None if None in costs else sum(filter(None, costs))


def rows_for(draft: Draft, request: Request, machines: Sequence[str]) -> list[Row]:
    """A request's operations, listed on these machines, with its terms but as yet no date.

    Any steps that it has behind it come last.
    """
    product = draft.settings.terms_of(request.product)
    terms: Values = {
        name: getattr(request, name) for name in ("quantity", "wanted_at", "firm", "rush")
    } | {
        "holding_cost": product.holding_cost,
        "tardiness_cost": product.tardiness_cost or 0.0,
        "planning_cost": None,
        "at_risk": False,
    }
    if request.rows:
        return [Row(name, job.but(**terms)) for name, job in request.rows]
    done, steps = len(request.behind), [*request.behind, *request.steps]
    rows, route = list[Row](), [*(step.machines[0] for step in request.behind), *machines]
    # The ids go to the open steps first, so that reports find those at once.
    for number in (*range(done, len(steps)), *range(done)):
        step, name = steps[number], route[number]
        taken = [row.job.job_id for row in rows if row.machine == name]
        job = Job(
            **terms,
            **request.links,
            **versions(draft.on(name).machine, step.operation),
            job_id=row_id(request.job_id, step.step, step.outside, taken),
            batch_id=request.batch_id,
            product=request.product,
            customer=request.customer,
            ready_at=request.ready_at,
            step=step.step,
            own_step=step.operation if is_own_step(step.operation) else None,
            transfer=step.transfer,
            wait_after_s=step.wait_after,
            choices=None if step.named else list(step.machines),
            position=0,
            quoted_at=draft.now,
            due_at=draft.now,
            start_at=draft.now,
            quoted_on_time=0.0,
            quoting_cost=0.0,
            expected_cost=0.0,
            planned_lead_s=0.0,
        )
        if steps[1:]:
            job = job.but(
                route_job=request.job_id,
                route=route,
                step_no=number + 1,
                steps=len(steps),
                outside=step.outside or None,
                waiting_cost=step.waiting_cost,
            )
        if number == done and (done or request.made):
            job = job.but(arrived_at=draft.now if done else None)
            job = job.but(made=request.made or None, made_before=request.made or None)
        rows.append(Row(name, job.but(**done_before(draft.now)) if number < done else job))
    return rows


def done_before(moment: float) -> Values:
    """The fields of a step that a job had behind it when it was entered."""
    return {"state": "completed", "completed_at": moment, "sample": "untimed", "done_before": True}


def dated(draft: Draft, job: Job, due_at: float, price: float, *, anew: bool) -> Job:
    """The job with its date. `price` is that of a second late, as it governs the job's start."""
    price = float(f"{price * HOUR:.12g}")
    if draft.settings.terms_of(job.product).min_on_time or not job.tardiness_cost:
        job = job.but(tardiness_cost=price)
    if anew and (job.first_due_at or due_at != job.due_at):
        first = job.first_due_at or job.due_at
        calendar = draft.calendar_of(job.route[-1]) if job.route else draft.calendar
        job = job.but(first_due_at=first, postponed_s=round(calendar.between(first, due_at), 3))
    return at_price(job.but(due_at=due_at), price)


def at_price(job: Job, price: float) -> Job:
    """`price` is that of an hour late. It is kept if it is higher than the job's own."""
    raised = price > (job.planning_cost or job.tardiness_cost) * (1 + 1e-6)
    return job.but(planning_cost=price) if raised else job


def allowance(draft: Draft, job: Job, work: Work, set_up: bool, end: float) -> Values:
    """What the quote expects of an operation that is to end in so much working time.

    The machine's check of its promises goes by this.
    """
    parts = [max(end - work.mean, 0.0), *work.parts]
    while not parts[-1]:
        parts.pop()
    expected: Values = {"expected_s": [float(f"{part:.6g}") for part in parts]}
    if job.state == "waiting":
        setup = lots_of(draft.machine.model(job.operation)).setup if set_up else None
        expected["setup_s"] = float(f"{setup.mean:.6g}") if setup else None
    return expected
