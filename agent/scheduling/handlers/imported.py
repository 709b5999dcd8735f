"""Handles `import`: enters all of an order list, or none of it.

The importer has already quoted the list on copies of the queues. The queues may have changed since,
so each machine is solved once or twice more, for its start times and current on-time chances.
Machines that routes cross need no solve here.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

from agent.messages.outgoing import Affected
from agent.messages.plans import Import, Share
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import adopt_leads, name_models
from agent.scheduling.problem import Layout, load_of, queue_problem, with_wanted_dates
from agent.scheduling.quoting.checks import checked_lots
from agent.scheduling.quoting.offer import Findings, offer, record, send
from agent.scheduling.quoting.placing import POINT
from agent.scheduling.quoting.promise import Promise, Solved, at_price, figures, new_job
from agent.scheduling.routes.listed import enter_routes, machines_of, newcomers
from agent.scheduling.shop import Job
from agent.wording import count
from solver import SolverError

MOVED = "the queues have moved on since the list was quoted"
# The list is rejected if a job's on-time chance has fallen by more than this since it was quoted.
_LEEWAY = 0.03


def apply(draft: Draft, listed: Import) -> None:
    numbers = {batch.batch_id for batch in listed.batches}
    if draft.past.entered >= numbers:
        raise Duplicate(f'the orders of "{listed.file}" were entered before')
    if taken := draft.past.entered:
        raise Rejected(f'{MOVED}: order "{min(taken)}" has been entered; import it again')
    cell = draft.settings.cells[draft.settings.machines[draft.machine.name].cell]
    for share in listed.shares:
        if share.machine not in cell:
            raise Rejected(
                f'machine: "{share.machine}" is not in the cell of {draft.machine.name}; '
                "if the settings have changed, run `duetime reload`"
            )
        if not draft.on(share.machine).machine.is_plain:
            raise Rejected(f"{MOVED}: a route now crosses {share.machine}; import it again")
    if listed.routes and listed.chances and (others := newcomers(draft, listed.routes)):
        raise Rejected(f"{MOVED}: {min(others)} has been promised since; import it again")
    source = f'"{listed.file}"' + (f", sent by {listed.by}" if listed.by else "")
    draft.say(f"imported {count(len(numbers), 'order')} from {source}")
    for share in listed.shares:
        own = draft.on(share.machine)
        try:
            _enter(own, share, listed.chances)
        except SolverError as error:
            raise Rejected(f"{share.machine}: {error}") from error
        orders = count(len(share.batches), "order")
        if own is not draft:
            own.say(f"imported {orders} from {source}")
        elif listed.shares[1:] or listed.routes:
            own.say(f"{orders} for this machine")
    if listed.routes:
        enter_routes(draft, listed.routes)
        for own in machines_of(draft, listed.routes):
            if own is not draft:
                own.say(f"imported from {source}")


def _enter(draft: Draft, share: Share, expected: Mapping[str, float] | None) -> None:
    """Queue one machine's share of the list. `expected` has the chances as they were quoted."""
    new = _new_jobs(draft, share)
    old = draft.machine.queue
    draft.update_all(
        (old[name], dict(at_price(old[name], price)))
        for name, price in share.raised.items()
        if name in old
    )
    jobs = _merged(draft, share, new)
    before: dict[str, float] = {}
    if old:
        plan, _ = draft.solve(
            queue_problem(draft.machine.but(queue=old), draft.settings, draft.now)
        )
        before = dict(zip(old, plan.on_time, strict=True))
    draft.set(capacity_price=share.capacity_price)
    if load := load_of(draft.machine, draft.settings, draft.now):
        draft.inputs.load, draft.inputs.capacity_price = load.share, share.capacity_price
    solved, solve_ms = _solve(draft, jobs, new)

    after = {job.job_id: chance for job, chance in zip(jobs, solved.plan.on_time, strict=True)}
    for name, chance in after.items() if expected else ():
        if chance < (was := (expected or {}).get(name, before.get(name, 0))) - _LEEWAY:
            raise Rejected(
                f"{MOVED}: {name} would have {chance:.0%}, not {was:.0%}; import it again"
            )

    promises = [figures(draft, job, solved, k) for k, job in enumerate(jobs) if job.job_id in new]
    leads = dict(zip(after, solved.plan.lead, strict=True))
    adopt_leads(draft, ((job, leads[job.job_id]) for job in draft.machine.queue.values()))
    _enqueue(draft, jobs, {promise.job.job_id: promise.job for promise in promises})
    name_models(draft, [job.operation for job in new.values()])
    affects = [
        Affected(job_id=name, on_time_before=round(was, 4), on_time_after=round(after[name], 4))
        for name, was in before.items()
        if was - after[name] > POINT
    ]
    _send_quotes(draft, share, promises, Findings(solve_ms, 0.0, [*solved.plan.warnings], affects))


def _new_jobs(draft: Draft, share: Share) -> dict[str, Job]:
    batch_of = {order.job_id: batch for batch in share.batches for order in batch.orders()}
    lots = checked_lots(draft, [order for batch in share.batches for order in batch.orders()])
    ensure_floor(draft)
    for name in dict.fromkeys(lot.operation for lot in lots):
        ensure_model(draft, name)
    # A date that the agent chose is a lead time counted from now, as in any other quote. So it
    # moves later by the working time that has passed since the list was quoted.
    passed = max(draft.calendar.between(draft.at, draft.now), 0)
    places, jobs = {place.job_id: place for place in share.places}, {}
    for lot in lots:
        place = places[lot.job_id]
        due_at = place.due_at
        if passed and due_at != lot.wanted_at:
            due_at = round(draft.calendar.finish(due_at, passed), 3)
        batch_id = batch_of[lot.job_id].batch_id
        jobs[lot.job_id] = new_job(draft, batch_id, lot, due_at, place.price, place.quoting_cost)
    return jobs


def _merged(draft: Draft, share: Share, new: Mapping[str, Job]) -> list[Job]:
    """The queue with the new jobs inserted where the importer placed them.

    No new job goes ahead of one that has been released, has started or is in doubt.
    """
    old, doubted = list(draft.machine.queue.values()), draft.machine.in_doubt
    index = {job.job_id: k for k, job in enumerate(old)}
    fixed = (k for k, job in enumerate(old, 1) if job.state != "waiting" or job.job_id in doubted)
    jobs, at = list(old), max(fixed, default=0)
    for added, place in enumerate(share.places):
        job = new[place.job_id]
        if place.ahead_of is None:
            at = len(old)
        elif place.ahead_of in index:
            at = max(at, index[place.ahead_of])
        else:  # The job that it was to precede has left the queue, so place it by due date.
            at = max([at, *(k for k, other in enumerate(old, 1) if other.due_at <= job.due_at)])
        jobs.insert(at + added, job)
    return jobs


def _solve(draft: Draft, jobs: Sequence[Job], new: Mapping[str, Job]) -> tuple[Solved, float]:
    machine = draft.machine.but(queue={job.job_id: job for job in jobs})
    layout = Layout(machine, draft.settings, draft.now)
    problem = layout.problem(machine.capacity_price)
    problem = with_wanted_dates(problem, jobs, new, draft.calendar, draft.now)
    plan, solve_ms = draft.solve(problem)
    return Solved(problem, plan, layout.works), solve_ms


def _enqueue(draft: Draft, jobs: Sequence[Job], new: Mapping[str, Job]) -> None:
    ahead = 0
    for is_new, together in groupby((job.job_id for job in jobs), new.__contains__):
        names = list(together)
        if is_new:
            positions = draft.make_room(behind=ahead, number=len(names))
            placed = zip(names, positions, strict=True)
            draft.enqueue([new[name].but(position=position) for name, position in placed])
        ahead += len(names)


def _send_quotes(draft: Draft, share: Share, promises: Sequence[Promise], found: Findings) -> None:
    """Record and send a quote for each batch.

    Warnings and effects on promised jobs concern the whole machine, so only one quote carries them:
    that of a rush order, if there is one.
    """
    own = defaultdict(list)
    for promise in promises:
        own[promise.job.batch_id].append(promise)
    teller = max(promises, key=lambda promise: promise.job.rush).job.batch_id
    for batch in share.batches:
        told = found if batch.batch_id == teller else Findings(found.solve_ms)
        quote = offer(draft, batch.batch_id, own[batch.batch_id], told)
        record(draft, batch.digest(), quote)
        send(draft, quote)
