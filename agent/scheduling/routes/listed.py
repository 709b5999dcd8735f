"""An order list's routes: from a proposal to the plan in a message, and from that to promises.

The plan is made on snapshots, by whoever imports. So entering it takes no solve.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from agent.messages.incoming import Batch
from agent.messages.plans import PlannedJob, PlannedStep, Routes
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.quoting.offer import record, send
from agent.scheduling.routes.ordering import Request, requests
from agent.scheduling.routes.problem import Row
from agent.scheduling.routes.promising import check_ids, enter, quote_of
from agent.scheduling.routes.proposal import Offer, Proposal, new_rows, ranks_of
from agent.wording import count


def requests_of(draft: Draft, batch: Batch, pins: Mapping[str, str | None]) -> list[Request]:
    """`pins` has, by job, the machine that one of its steps must be on."""
    return [
        request
        for order in batch.orders()
        for request in requests(draft, batch.batch_id, [order], at=pins[order.job_id])
    ]


def planned(offer: Offer, pinned_to: str | None, now: float) -> PlannedJob:
    def from_now(moment: float | None) -> float:
        return round((moment or now) - now, 3)

    last = offer.route[-1].job
    steps = [
        PlannedStep(
            machine=name,
            planned_lead_s=job.planned_lead_s,
            expected_start=from_now(job.expected_start_at),
            expected_end=from_now(job.expected_end_at),
            expected_s=list(job.expected_s) if job.expected_s else None,
            setup_s=job.setup_s,
            choices=costs,
        )
        for (name, job), costs in zip(offer.route, offer.choices, strict=True)
    ]
    return PlannedJob(
        job_id=last.name,
        pinned_to=pinned_to,
        due=None if last.due_at == last.wanted_at else from_now(last.due_at),
        price=last.planning_cost or last.tardiness_cost,
        on_time=last.quoted_on_time,
        wanted_on_time=last.wanted_on_time,
        earliness=offer.earliness,
        tardiness=offer.tardiness,
        quoting=last.quoting_cost,
        expected_cost=last.expected_cost,
        steps=steps,
    )


def machines_of(draft: Draft, routes: Routes) -> list[Draft]:
    names = dict.fromkeys(step.machine for job in routes.jobs for step in job.steps)
    return [draft.on(name) for name in names if name in draft.cell]


def newcomers(draft: Draft, routes: Routes) -> set[str]:
    """The jobs that its machines have been promised since the plan was made."""
    rows = (job for on in machines_of(draft, routes) for job in on.machine.unfinished)
    return {job.name for job in rows if job.quoted_at > routes.newest}


def enter_routes(draft: Draft, routes: Routes) -> None:
    pins = {job.job_id: job.pinned_to for job in routes.jobs}
    by_id = {it.lot.job_id: it for each in routes.batches for it in requests_of(draft, each, pins)}
    asked = [by_id[job.job_id] for job in routes.jobs]
    check_ids(draft, asked)
    warnings = list(routes.warnings)
    if others := newcomers(draft, routes):
        warnings.append(
            f"These chances leave out {count(len(others), 'job')}, promised while the list was "
            "being quoted."
        )
    ranks = ranks_of((draft.on(name).machine for name in draft.cell), asked)
    offers = [_offer(draft, *each) for each in zip(asked, ranks, routes.jobs, strict=True)]
    found = Proposal(draft.at, offers, {}, routes.affects, warnings, routes.solve_ms, routes.loads)
    found.sooner = routes.sooner
    entered = defaultdict(list)
    for offer in enter(draft, found):
        entered[offer.route[0].job.batch_id].append(offer)
    for batch in routes.batches:
        own = entered[batch.batch_id]
        first = draft.on(own[0].route[0].machine)
        quote = quote_of(first, batch.batch_id, found, own)
        record(first, batch.digest(), quote)
        send(first, quote)
        found = replace(found, affects=[], warnings=[])  # they are told once


def _offer(draft: Draft, request: Request, rank: int, plan: PlannedJob) -> Offer:
    machines, needs = [step.machine for step in plan.steps], request.needs
    due_at = request.lot.wanted_at if plan.due is None else round(draft.at + plan.due, 3)
    fits = (
        name in need.machines and (need.outside or step.expected_s)
        for name, need, step in zip(machines, needs, plan.steps, strict=False)
    )
    if due_at is None or len(machines) != len(needs) or not all(fits):
        raise Rejected(
            f'routes: the plan of "{plan.job_id}" does not fit the route of '
            f'"{request.lot.product}"; if the settings have changed, run `duetime reload`'
        )
    for name, need in zip(machines, needs, strict=True):
        ensure_floor(draft.on(name))
        ensure_model(draft.on(name), need.operation)
    route = []
    rows = new_rows(draft, request, rank, machines, due_at, plan.price)
    for (name, job), step in zip(rows, plan.steps, strict=True):
        job = job.but(
            planned_lead_s=step.planned_lead_s,
            expected_start_at=round(draft.at + step.expected_start, 3),
            expected_end_at=round(draft.at + step.expected_end, 3),
            expected_s=step.expected_s,
            setup_s=step.setup_s,
            quoted_on_time=plan.on_time,
            wanted_on_time=plan.wanted_on_time,
            quoting_cost=plan.quoting * job.is_last,
            expected_cost=plan.expected_cost * job.is_last,
        )
        route.append(Row(name, job))
    return Offer(route, plan.earliness, plan.tardiness, [step.choices for step in plan.steps])
