"""A proposal becomes promises: rows on their machines, and one quote."""

from collections.abc import Iterable, Sequence
from functools import partial

from agent.messages.incoming import Batch
from agent.messages.outgoing import ExpectedCost, Quote, QuotedJob, QuotedStep
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import name_models, planned_start, versions
from agent.scheduling.problem import Lot
from agent.scheduling.quoting.offer import cautions, note_terms, quoted
from agent.scheduling.quoting.promise import renewed
from agent.scheduling.routes.ordering import Need, Request, requests
from agent.scheduling.routes.problem import Route, Row
from agent.scheduling.routes.proposal import Offer, Proposal, propose
from agent.scheduling.routes.turns import keep_turn
from agent.scheduling.selection import in_words
from agent.scheduling.shop import Job
from solver import MAX_JOBS

_REORDERED = "With routes, `sequence` puts the least work first; other orders were not tried."
_REPLANNED = (  # what a requote replaces, beside the promise
    *("position", "quoted_on_time", "wanted_on_time", "expected_cost", "expected_s"),
    *("expected_start_at", "expected_end_at", "expected_on_time"),
)


def quote_batch(draft: Draft, batch: Batch) -> Quote:
    """Promise a new batch its dates, and queue its steps. The quote is not yet sent."""
    at, reorder = None if draft.event.to_plant else draft.machine.name, batch.sequence == "optimal"
    asked = requests(draft, batch.batch_id, batch.orders(), at=at, reorder=reorder)
    check_ids(draft, asked)
    proposal = draft.prepare(partial(propose, asked=asked), lambda it: it.still_good(draft))
    offers = enter(draft, proposal)
    quote = quote_of(draft, batch.batch_id, proposal, offers)
    return quote.model_copy(update={"warnings": [*quote.warnings, *[_REORDERED] * reorder]})


def quote_anew(draft: Draft, jobs: Sequence[tuple[Route, Lot]]) -> Quote:
    """Give open jobs new promises. Their steps stay on their machines."""
    old = [route for route, _ in jobs]
    asked = [Request(route[0].job.batch_id, lot, [*map(_need, route)]) for route, lot in jobs]
    proposal = draft.prepare(
        partial(propose, asked=asked, anew=old),
        lambda it: it.still_good(draft) and _steps(o.route for o in it.offers) == _steps(old),
    )
    offers = []
    for route, offer in zip(old, proposal.offers, strict=True):
        rows = _as_of_now(draft, proposal, offer)
        offers.append(offer._replace(route=[*map(partial(_renew, draft), route, rows)]))
    _start_sooner(draft, proposal)
    return quote_of(draft, old[0][0].job.batch_id, proposal, offers)


def check_ids(draft: Draft, asked: Sequence[Request]) -> None:
    """A job that has a route is known by its id on every machine, and so is its batch."""
    needs = {request.lot.job_id: request.needs for request in asked}
    for machine, job in draft.past.steps:
        own = needs.get(job.job_id, ())
        if len(own) > 1 or (own and (machine in own[0].machines or job.route_job)):
            raise Rejected(
                f'jobs: "{job.job_id}" is a job of batch "{job.batch_id}" on {machine}; '
                "use a new id"
            )


def enter(draft: Draft, proposal: Proposal) -> list[Offer]:
    """Queue the new jobs' rows. Returns the offers as they were entered."""
    offers = [it._replace(route=_as_of_now(draft, proposal, it)) for it in proposal.offers]
    rows: dict[str, list[Job]] = {}
    for route, *_, choices in offers:
        for (name, job), costs in zip(route, choices, strict=True):
            rows.setdefault(name, []).append(job)
            if len(costs) > 1:
                draft.on(name).inputs.choices[job.job_id] = costs
    for name, jobs in rows.items():
        on = draft.on(name)
        if len(on.machine.unfinished) + len(jobs) > MAX_JOBS:
            raise Rejected(
                f"jobs: {name} would be over the limit of {MAX_JOBS:,} unfinished jobs a machine; "
                "send them when its queue is shorter"
            )
        ensure_floor(on)
        for operation in dict.fromkeys(job.operation for job in jobs):
            ensure_model(on, operation)
        first = min(job.position for job in jobs)
        on.inputs.jobs_ahead = sum(job.position < first for job in on.machine.unfinished)
        on.inputs.load = proposal.loads.get(name)
        name_models(on, [job.operation for job in jobs])
        note_terms(on, [job.product for job in jobs])
        keep_turn(on)
        on.enqueue([job.but(**versions(on.machine, job.operation)) for job in jobs])
        if on is not draft:
            on.say(f"to do for {in_words(jobs)}: {', '.join(dict.fromkeys(_what(jobs)))}")
    _start_sooner(draft, proposal)
    return offers


def _start_sooner(draft: Draft, proposal: Proposal) -> None:
    """The promised steps that make room. The chances in the quote count on them."""
    for name, job_id, lead in (it for it in proposal.sooner if it.machine in draft.cell):
        job = (on := draft.on(name)).machine.row(job_id)
        if job and job.state == "waiting" and lead > job.planned_lead_s:
            start_at = planned_start(on.calendar, job.due_at, lead, draft.now)
            on.update(job, planned_lead_s=lead, start_at=start_at)
            on.say(f"{job.name} is to start sooner, to keep its chance")


def quote_of(draft: Draft, batch_id: str, proposal: Proposal, offers: Sequence[Offer]) -> Quote:
    parts = {
        "earliness": sum(offer.earliness for offer in offers),
        "tardiness": sum(offer.tardiness for offer in offers),
        "quoting": sum(offer.route[-1].job.quoting_cost for offer in offers),
    }
    machines = dict.fromkeys(row.machine for offer in offers for row in offer.route)
    own = (f"{name}: {text}" for name in machines for text in cautions(draft.on(name)))
    return Quote(
        machine=next(iter(machines)) if draft.event.to_plant else draft.machine.name,
        batch_id=batch_id,
        quoted_at=stamp(draft.now),
        solve_ms=round(proposal.solve_ms, 1),
        expected_cost=ExpectedCost(total=sum(parts.values()), **parts),
        jobs=[_quoted(draft, offer.route) for offer in offers],
        warnings=[*proposal.warnings, *own],
        affects=proposal.affects,
    )


def _as_of_now(draft: Draft, proposal: Proposal, offer: Offer) -> Route:
    """The solve took time, so a date of the agent's own moves on by that, with all its starts."""
    name, last = offer.route[-1]
    calendar, due_at = draft.settings.calendar_of(name), last.due_at
    if due_at != last.wanted_at and (passed := calendar.between(proposal.made_at, draft.now)) > 0:
        due_at = round(calendar.finish(due_at, passed), 3)
    route = []
    for name, job in offer.route:
        start_at = planned_start(draft.on(name).calendar, due_at, job.planned_lead_s, draft.now)
        route.append(Row(name, job.but(quoted_at=draft.now, due_at=due_at, start_at=start_at)))
    return route


def _renew(draft: Draft, old: Row, new: Row) -> Row:
    on = draft.on(old.machine)
    job = renewed(on, old.job, new.job).but(**{name: new.job[name] for name in _REPLANNED})
    if job.state == "waiting":
        job = job.but(planned_lead_s=new.job.planned_lead_s, start_at=new.job.start_at)
    keep_turn(on)
    job = on.update(old.job, **{**job, "called": (on.machine.row(job.job_id) or job).called})
    if on.machine.job_id == job.job_id:  # `next` names its due date
        on.set(revision=on.machine.revision + 1)
    if on is not draft:
        on.say(f"{job.name} is now due {on.clock(job.due_at)}")
    return Row(old.machine, job)


def _need(row: Row) -> Need:
    job = row.job
    return Need(job.step, job.operation, (row.machine,), bool(job.outside), 0.0)


def _steps(routes: Iterable[Route]) -> list[tuple[str, str, str | None]]:
    return [(name, job.name, job.step) for route in routes for name, job in route]


def _what(jobs: Sequence[Job]) -> list[str]:
    return [job.step or job.product for job in jobs]


def _quoted(draft: Draft, route: Route) -> QuotedJob:
    name, last = route[-1]
    steps = [
        QuotedStep(
            step=job.step,
            machine=None if job.outside else machine,
            planned_lead_s=job.planned_lead_s,
            start_at=stamp(job.start_at),
        )
        for machine, job in route
        if job.step
    ]
    own = {"planned_lead_s": route[0].job.planned_lead_s, "steps": steps or None}
    return quoted(draft.on(name), last).model_copy(update=own)
