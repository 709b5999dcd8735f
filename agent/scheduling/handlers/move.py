"""Handles `move`: jobs go to another machine of the same cell, and keep their promised dates."""

from difflib import get_close_matches
from itertools import groupby

from agent.messages.incoming import Move
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import NOT_HELD, unsignalled
from agent.scheduling.planning import planned_start, versions
from agent.scheduling.routes import moving
from agent.scheduling.routes.turns import keep_turn
from agent.scheduling.selection import (
    all_but_the_running,
    by_machine,
    in_words,
    selected_steps,
    tell,
)
from agent.scheduling.shop import Job
from solver import MAX_JOBS


def apply(draft: Draft, message: Move) -> None:
    name = draft.machine.name
    gone = draft.past.finished.get(message.job_id or "")
    if gone and gone.moved_to == message.to and not gone.route_job:
        raise Duplicate(f"{gone.job_id} was moved to {message.to} already")
    steps = selected_steps(draft, message.job_id, message.batch_id)
    routed = any(step.job.route_job for step in steps)
    if message.step and not any(step.job.step for step in steps):
        raise Rejected(f'step: "{message.step}" is given for a job with no route; leave it out')
    if message.to == name and not (routed and (draft.event.to_plant or message.step)):
        raise Rejected(f'to: "{name}" is the machine that has the job; name another')
    target = _target(draft, message.to)
    if routed:
        steps = moving.movable(draft, message, steps)
    if not draft.stranded:
        steps = all_but_the_running(draft, steps)
    for on, jobs in by_machine(step for step in steps if not step.job.route_job).items():
        _move(on, target, jobs)
    moving.move((step for step in steps if step.job.route_job), target)
    which = f" ({steps[0].job.step})" if len(steps) == 1 and routed else ""
    reason = f" ({message.reason})" * bool(message.reason)
    tell(draft, steps, "moved", f"{which} to {message.to}{reason}")
    if target is not draft:
        sources = " and ".join(on.machine.name for on in by_machine(steps))
        target.say(f"took over {in_words([step.job for step in steps])} from {sources}")


def _move(draft: Draft, target: Draft, jobs: list[Job]) -> None:
    _check(draft, target, jobs)
    head, goes_on = target.machine.current, moving.goes_on(draft, target)
    _receive(target, [job if goes_on else job.but(**unsignalled(job)) for job in jobs])
    if goes_on and jobs[0].state != "waiting" and head is None:
        target.set(reports_starts=draft.machine.reports_starts)
    if doubted := [job.job_id for job in jobs if job.job_id in draft.machine.in_doubt]:
        target.set(in_doubt=[*target.machine.in_doubt, *doubted])
    batches = {job.batch_id for job in jobs}
    target.changes.batches += [it for it in draft.past.unshared if it.batch_id in batches]
    moved = {"state": "moved", "moved_to": target.machine.name, **NOT_HELD}
    draft.update_all((job, moved) for job in jobs)
    draft.needs_replan = target.needs_replan = True


def _target(draft: Draft, name: str) -> Draft:
    machines = draft.settings.machines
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
    for operation in dict.fromkeys(job.operation for job in jobs):
        moving.take_on(target, operation)
    if len(target.machine.unfinished) + len(jobs) > MAX_JOBS:
        raise Rejected(f"to: {name} would have over {MAX_JOBS:,} unfinished jobs; move fewer")


def _receive(target: Draft, jobs: list[Job]) -> None:
    """Queue each job ahead of the first waiting job that is due later, keeping their own order."""
    # Where routes cross, positions rank the jobs of the whole cell and must not be renumbered. So
    # the arriving jobs go last.
    if not target.machine.is_plain:
        keep_turn(target)
        last = max(job.position for job in target.machine.unfinished)
        _enqueue(target, [_planned(target, job, last + n) for n, job in enumerate(jobs, 1)])
        return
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
    # The stops that delayed the job so far were the old machine's, so they are cleared.
    return job.but(
        position=position,
        start_at=start_at,
        stops_s=None,
        called=None,
        **versions(target.machine, job.operation),
    )


def _enqueue(target: Draft, jobs: list[Job]) -> None:
    """Add the jobs to the target. A job that returns to a machine reuses its old row there."""
    left = target.past.namesakes
    target.update_all((left[job.job_id], dict(job)) for job in jobs if job.job_id in left)
    target.enqueue([job for job in jobs if job.job_id not in left])
