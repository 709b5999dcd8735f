"""Quotes: from batches, or from open jobs, to promises that are entered and sent."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

from agent.messages.incoming import Batch
from agent.messages.offered import Offer
from agent.messages.outgoing import Quote
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_limits
from agent.scheduling.quoting import exact, offered, simulated
from agent.scheduling.quoting.offer import note_terms, offer
from agent.scheduling.quoting.parts import linked, with_components
from agent.scheduling.quoting.promise import Promise, Promises
from agent.scheduling.quoting.requests import Request, check_horizon, check_ids, request_for
from agent.scheduling.selection import in_words
from agent.scheduling.transfers import take_on
from solver import MAX_JOBS, SolverError

ONE_BY_ONE = 20  # batches of a list for the exact solver, up to which each has a solve of its own
_REORDERED = "`sequence` was not needed: the dispatch rule picks the order of these jobs."


def quote_batches(
    draft: Draft,
    batches: Sequence[Batch],
    named: Mapping[str, str | None],
    again: Sequence[Request] = (),
) -> list[Quote]:
    """Promise new batches their dates. `named` has the machine that each job was sent to, if any.

    `again` are open jobs to quote anew with them.
    Warnings and effects on promised jobs concern them all, so only one quote carries those.
    """
    lines = [
        (it.batch_id, line)
        for it in batches
        for line in with_components(draft.settings, it.lines())
    ]
    requests = [request_for(draft, batch, line, named.get(line.job_id)) for batch, line in lines]
    requests = linked(draft, requests, [line for _, line in lines])
    check_ids(draft, requests)
    _check_room(draft, requests)
    requests += again
    reorder = any(batch.sequence == "optimal" for batch in batches)
    shown = batches[0].offered if len(batches) == 1 else None
    found = promise(draft, sorted(requests, key=lambda it: it.claim), shown, reorder=reorder)
    found.warnings += _about_machines(draft, requests)
    own = defaultdict[str, list[Promise]](list)
    for each in found.made:
        own[each.rows[0].job.batch_id].append(each)
    teller = max(requests, key=lambda request: request.rush).batch_id
    numbers = dict.fromkeys([*(it.batch_id for it in batches), *(it.batch_id for it in again)])
    rest = Promises(solve_ms=found.solve_ms, service_cost=None if len(numbers) > 1 else 0.0)
    return [offer(draft, it, own[it], found if it == teller else rest) for it in numbers]


def promise(
    draft: Draft, requests: Sequence[Request], shown: Offer | None = None, *, reorder: bool = False
) -> Promises:
    """Enter the requests with their dates, from whichever solver suits each.

    If an offer was `shown` for them, they get its dates or are rejected.
    """
    check_horizon(draft, requests)
    by_machine, others = _shared_out(draft, requests)
    found = Promises()
    try:
        if others:
            found.add(simulated.promise(draft, others, shown))
            found.warnings += [_REORDERED] * reorder
        for name, own in by_machine.items():
            for operation in dict.fromkeys(it.steps[0].operation for it in own if not it.rows):
                take_on(draft.on(name), operation)
            batches = [list(same) for _, same in groupby(own, lambda request: request.batch_id)]
            for some in batches if len(batches) <= ONE_BY_ONE else [own]:
                made = exact.promise(on := draft.on(name), some, reorder)
                anew = bool(some[0].rows)
                found.add(offered.keep_in_turn(on, shown, made, anew=anew) if shown else made)
    except SolverError as error:
        raise Rejected(str(error)) from error
    if shown:
        offered.check(shown, found)
    listed = defaultdict(list)
    for name, job in (row for each in found.made for row in each.rows):
        listed[name].append(job)
    for name, jobs in listed.items():
        note_terms(on := draft.on(name), [job.product for job in jobs])
        if on is not draft and not requests[0].rows:
            steps = ", ".join(dict.fromkeys(job.step or job.product for job in jobs))
            on.say(f"to do for {in_words(jobs)}: {steps}")
    return found


def _shared_out(
    draft: Draft, requests: Sequence[Request]
) -> tuple[dict[str, list[Request]], list[Request]]:
    """By machine, the requests that leave it standing alone; and all the others."""
    for name in {name for it in requests for name in it.machines} & draft.settings.machines.keys():
        ensure_limits(draft.on(name))
    shared = {name for it in requests if not it.is_simple for name in it.machines}
    unshared = {name for it in requests for name in it.machines} - shared
    alone = {name for name in unshared if draft.on(name).stands_alone}
    by_machine, others = defaultdict[str, list[Request]](list), list[Request]()
    for request in requests:
        name = request.steps[0].machines[0]
        (by_machine[name] if name in alone else others).append(request)
    return by_machine, others


def _check_room(draft: Draft, requests: Sequence[Request]) -> None:
    """An operation with a choice of machines counts for an equal part on each."""
    more = Counter[str]()
    for step, times in Counter(step for request in requests for step in request.steps).items():
        more.update(dict.fromkeys(step.machines, -(-times // len(step.machines))))
    cell = draft.glance()
    for name, count in more.items():
        if (there := len(cell[name].unfinished)) + count > MAX_JOBS:
            where = "" if name == draft.machine.name else f" on {name}"
            raise Rejected(
                f"jobs: {count:,} more behind {there:,}{where} is over the limit of {MAX_JOBS:,} "
                "unfinished jobs a machine; send them when the queue is shorter"
            )


def _about_machines(draft: Draft, requests: Sequence[Request]) -> list[str]:
    products = draft.settings.products
    unlisted = (
        it.product
        for it in requests
        if not it.rows
        and it.steps[0].machines[1:]
        and it.steps[0].step is None
        and not products[it.product].machines
    )
    return [
        f"{name} names no machines, so all of the cell's were taken to be able to make it."
        for name in dict.fromkeys(unlisted)
    ]
