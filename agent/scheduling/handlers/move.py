"""Handles `move`: operations are given to a machine of the same cell, and keep their dates."""

from difflib import get_close_matches
from itertools import groupby

from agent.messages.incoming import Move
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import share_hold
from agent.scheduling.ovens import check_fit
from agent.scheduling.selection import (
    all_but_the_running,
    by_machine,
    in_words,
    selected_steps,
    tell,
)
from agent.scheduling.shop import Job, queue
from agent.scheduling.steps import Step, can_do, named
from agent.scheduling.transfers import take_on, transfer
from config.own_routes import allowing
from solver import MAX_JOBS
from storage.records import Values

_RUN = "state", "released_at", "alerted", "sample"


def apply(draft: Draft, message: Move) -> None:
    gone = draft.past.finished.get(message.job_id or "")
    if gone and gone.moved_to == message.to and gone.is_local:
        raise Duplicate(f"{gone.job_id} was moved to {message.to} already")
    steps = selected_steps(draft, message.job_id, message.batch_id)
    if message.step and not any(step.job.step for step in steps):
        raise Rejected(f'step: "{message.step}" is given for a job with no route; leave it out')
    shared = any(not step.job.is_local or step.on is not draft for step in steps)
    if message.to == draft.machine.name and not (shared and (draft.event.to_plant or message.step)):
        raise Rejected(f'to: "{message.to}" is the machine that has the job; name another')
    target = draft_of(draft, message.to, "to")
    steps = _chosen(draft, message, [_allowing(step, message.to) for step in steps], target)
    if not draft.stranded:
        steps = all_but_the_running(draft, steps)
    move(steps, target)
    which = f" ({steps[0].job.step})" if len(steps) == 1 and steps[0].job.route_job else ""
    reason = f" ({message.reason})" * bool(message.reason)
    tell(draft, steps, "moved", f"{which} to {message.to}{reason}")
    if sources := [on.machine.name for on in by_machine(steps) if target not in (on, draft)]:
        target.say(
            f"took over {in_words([step.job for step in steps])} from {' and '.join(sources)}"
        )


def move(steps: list[Step], target: Draft) -> None:
    """Give these operations to the target, and to no other machine."""
    arriving = [step for step in steps if step.on is not target]
    if len(target.machine.unfinished) + len(arriving) > MAX_JOBS:
        name = target.machine.name
        raise Rejected(f"to: {name} would have over {MAX_JOBS:,} unfinished jobs; move fewer")
    target.executor.expect(len(steps))
    for _, job in steps:
        check_fit(target, job.but(choices=None), job.pieces_to_run)
    target.update_all((job, {"choices": None}) for on, job in steps if on is target)
    one_step = [job for _, job in arriving if not job.route_job]
    if len(by_machine(arriving)) > 1:  # they have no order of their own to keep
        one_step.sort(key=lambda job: job.due_at)
    positions, is_busy = _positions(target, one_step), bool(target.machine.in_hand)
    for step in arriving:
        on, job = step
        values: Values = {"position": positions.get(job.job_id, job.position)}
        # A machine that has left the settings was most likely renamed. It is then still working on
        # its job under the new name, unless it has begun another there.
        if on.stranded and job.state != "waiting" and not (job.outside or is_busy):
            values |= {name: job[name] for name in _RUN}
            if target.before.current is None:
                target.set(reports_starts=on.machine.reports_starts)
        values["choices"] = _choices_after(step, target)
        moved = transfer(step, target, target.past.steps, **values)
        if job.state == "running":
            share_hold(target, moved)
        on.needs_replan = target.needs_replan = True


def _allowing(step: Step, machine: str) -> Step:
    """The settings cannot correct an order's own route when a machine is gone, so the move does."""
    on, job = step
    if not (on.stranded and job.own_step):
        return step
    return Step(on, on.update(job, own_step=allowing(job.own_step, machine, on.machine.name)))


def _choices_after(step: Step, target: Draft) -> list[str] | None:
    """A move names the machine. Only an operation that follows a renamed one keeps its choice."""
    made = target.settings.operation(step.job.operation)
    if not (step.on.stranded and step.job.choices and made and made.machines):
        return None
    return [name for name in made.machines if name in target.cell]


def draft_of(draft: Draft, name: str, field: str) -> Draft:
    """That of the machine that a message names in this field."""
    machines = draft.settings.machines
    if name not in machines:
        some = ", ".join(get_close_matches(name, machines) or list(machines)[:10])
        raise Rejected(f'{field}: "{name}" is not in the settings; use one such as {some}')
    try:
        return draft.on(name)
    except KeyError:
        raise Rejected(
            f'{field}: "{name}" is in cell "{machines[name].cell}", and {draft.machine.name} is '
            "not; name a machine of the same cell, or cancel the job and quote it there"
        ) from None


def _chosen(draft: Draft, message: Move, steps: list[Step], target: Draft) -> list[Step]:
    """Of each job, the step that is named or else the first that the target can do."""
    if message.job_id is None and message.batch_id is None:
        return [step for step in steps if draft.stranded or not step.job.outside]
    if message.step:
        named(steps, message.step)
        steps = [step for step in steps if step.job.step == message.step]
    elif not draft.event.to_plant:
        steps = [it for it in steps if it.on is draft or not it.job.route_job] or steps
    if not (own := [step for step in steps if not step.job.outside]):
        raise Rejected(f'step: "{steps[0].job.step}" is done outside; name a step on a machine')
    # `take_on` refuses what the target cannot do, and says which machines could.
    able = [step for step in own if not step.job.route_job or can_do(target, step.job)]
    for operation in dict.fromkeys(step.job.operation for step in able or own):
        take_on(target, operation)
    if not (elsewhere := [it for it in able if it.on is not target or it.job.choices]):
        raise Duplicate(f"{own[0].job.name} has {able[0]} already")
    return [next(same) for _, same in groupby(elsewhere, lambda step: step.job.name)]


def _positions(target: Draft, jobs: list[Job]) -> dict[str, int]:
    """By id. They keep their order, and each passes the waiting jobs that are due later."""
    local, place, places = list(queue.by_position(target.machine.queue).values()), 0, []
    for job in jobs:
        while place < len(local) and _stays_ahead(local[place], job):
            place += 1
        places.append(place)
    merged = [job.job_id for job in local]
    for added, (place, job) in enumerate(zip(places, jobs, strict=True)):
        merged.insert(place + added, job.job_id)
    by_id = {job.job_id: job for job in (*jobs, *local)}
    arriving = {job.job_id for job in jobs}
    numbered = queue.numbered([by_id[name] for name in dict.fromkeys(merged)], arriving)
    target.update_all((job, {"position": numbered[job.job_id].position}) for job in local)
    return {name: numbered[name].position for name in arriving}


def _stays_ahead(queued: Job, arriving: Job) -> bool:
    if queued.state != "waiting" or arriving.state != "waiting":
        return queued.state != "waiting"
    return queued.due_at <= arriving.due_at
