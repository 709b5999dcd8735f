"""Jobs go to another machine of the cell, with their promises."""

from difflib import get_close_matches
from itertools import groupby

from agent.messages.incoming import Move
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import NOT_HELD, unsignalled
from agent.scheduling.models import ensure_model
from agent.scheduling.picking import all_but_the_running, in_words, picked
from agent.scheduling.planning import planned_start, versions
from agent.scheduling.shop import Job
from solver import MAX_JOBS


def apply(draft: Draft, message: Move) -> None:
    name = draft.machine.name
    if (gone := draft.past.finished.get(message.job_id or "")) and gone.moved_to == message.to:
        raise Duplicate(f"{gone.job_id} was moved to {message.to} already")
    target = _target(draft, message.to)
    jobs = picked(draft, message.job_id, message.batch_id)
    if not draft.stranded:
        jobs = all_but_the_running(draft, jobs)
    _check(draft, target, jobs)

    # A stranded machine was most likely renamed, and is at work on its job under the new name.
    head = target.machine.current
    goes_on = draft.stranded and (head is None or head.state == "waiting")
    _receive(target, [job if goes_on else job.but(**unsignalled(job)) for job in jobs])
    if goes_on and jobs[0].state != "waiting" and head is None:
        target.set(reports_starts=draft.machine.reports_starts)
    if doubted := [job.job_id for job in jobs if job.job_id in draft.machine.in_doubt]:
        target.set(in_doubt=[*target.machine.in_doubt, *doubted])
    batches = {job.batch_id for job in jobs}
    target.changes.batches += [it for it in draft.past.unshared if it.batch_id in batches]
    target.say(f"took over {in_words(jobs)} from {name}")

    draft.update_all((job, {"state": "moved", "moved_to": message.to, **NOT_HELD}) for job in jobs)
    draft.say(
        f"moved {in_words(jobs)} to {message.to}" + f" ({message.reason})" * bool(message.reason)
    )
    draft.needs_replan = target.needs_replan = True


def _target(draft: Draft, name: str) -> Draft:
    machines = draft.settings.machines
    if name == draft.machine.name:
        raise Rejected(f'to: "{name}" is the machine that has the job; name another')
    if name not in machines:
        close = get_close_matches(name, machines) or list(machines)[:10]
        raise Rejected(f'to: "{name}" is not in the settings; use one such as {", ".join(close)}')
    try:
        return draft.on(name)
    except KeyError:
        raise Rejected(
            f'to: "{name}" is in cell "{machines[name].cell}", and {draft.machine.name} is not; '
            "name a machine of the same cell, or cancel the job and quote it there"
        ) from None


def _check(draft: Draft, target: Draft, jobs: list[Job]) -> None:
    name = target.machine.name
    for job in jobs:
        namesake = draft.past.namesakes.get(job.job_id)
        if namesake and (namesake.state, namesake.quoted_at) != ("moved", job.quoted_at):
            raise Rejected(
                f'to: {name} has had a job "{job.job_id}" of its own; cancel this one, and quote '
                "it there under a new id"
            )
    for product in dict.fromkeys(job.product for job in jobs):
        if entry := draft.settings.products.get(product):
            if entry.machines and name not in entry.machines:
                allowed = " or ".join(entry.machines)
                raise Rejected(f'to: "{product}" is not made on {name}; use {allowed}')
            ensure_model(target, product)
        elif product not in target.machine.models:
            raise Rejected(
                f'to: {name} has never made "{product}"; add the product to the settings'
            )
    if len(target.machine.unfinished) + len(jobs) > MAX_JOBS:
        raise Rejected(f"to: {name} would have over {MAX_JOBS:,} unfinished jobs; move fewer")


def _receive(target: Draft, jobs: list[Job]) -> None:
    """Each goes before the first waiting job that is due later. Their own order stays."""
    queue, place, places = list(target.machine.queue.values()), 0, []
    for job in jobs:
        while job.state == "waiting" and place < len(queue) and _stays_ahead(queue[place], job):
            place += 1
        places.append(place)
    placed = 0
    for behind, pairs in groupby(zip(places, jobs, strict=True), key=lambda pair: pair[0]):
        group = [job for _, job in pairs]
        positions = target.make_room(behind=behind + placed, number=len(group))
        _enqueue(target, [_planned(target, *pair) for pair in zip(group, positions, strict=True)])
        placed = len(target.machine.queue) - len(queue)


def _stays_ahead(queued: Job, arriving: Job) -> bool:
    return queued.state != "waiting" or queued.due_at <= arriving.due_at


def _planned(target: Draft, job: Job, position: int) -> Job:
    start_at = job.start_at
    if job.state == "waiting":
        start_at = planned_start(target.calendar, job.due_at, job.planned_lead_s, target.now)
    # The stops that held it up so far say nothing about this machine.
    return job.but(
        position=position, start_at=start_at, stops_s=None, **versions(target.machine, job.product)
    )


def _enqueue(target: Draft, jobs: list[Job]) -> None:
    """A job that comes back takes up the row that it left."""
    left = target.past.namesakes
    target.update_all((left[job.job_id], dict(job)) for job in jobs if job.job_id in left)
    target.enqueue([job for job in jobs if job.job_id not in left])
