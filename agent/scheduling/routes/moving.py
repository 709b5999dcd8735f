"""A step goes to another machine. Its job keeps its rank, its date and its other steps."""

from collections.abc import Collection

from agent.messages.incoming import Move
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import NOT_HELD, unsignalled
from agent.scheduling.models import ensure_model
from agent.scheduling.planning import planned_start, versions
from agent.scheduling.routes.steps import Step, all_steps, named
from agent.scheduling.routes.turns import keep_turn
from agent.scheduling.shop import Job


def movable(draft: Draft, message: Move, steps: list[Step]) -> list[Step]:
    """The step that is named or else, of each job, the first that the other machine can do."""
    if message.job_id is None and message.batch_id is None:
        return [step for step in steps if draft.stranded or not step.job.outside]
    if message.step:
        named(steps, message.step)
        steps = [step for step in steps if step.job.step == message.step]
    elif not draft.event.to_plant:
        steps = [step for step in steps if step.on is draft] or steps
    if not (own := [step for step in steps if not step.job.outside]):
        raise Rejected(f'step: "{steps[0].job.step}" is done outside; name a step on a machine')
    able = [step for step in own if _allows(draft, step.job, message.to)]
    if not able:
        take_on(draft.on(message.to), own[0].job.operation)  # says which machines would do
    if not (elsewhere := [step for step in able if step.on.machine.name != message.to]):
        raise Duplicate(f"{own[0].job.name} has {able[0]} already")
    return list({step.job.name: step for step in reversed(elsewhere)}.values())[::-1]


def move(step: Step, target: Draft) -> None:
    (on, job), name = step, target.machine.name
    take_on(target, job.operation)
    past, others = target.past, all_steps(on, job.name)
    if (namesake := past.namesakes.get(job.name)) and not namesake.route_job:
        raise Rejected(f'to: {name} has had a job "{job.name}" of its own; name another machine')
    # A finished row's route may be from before an earlier move.
    route = [name if it.number == step.number else it.on.machine.name for it in others]
    for other in others:
        if other.is_open and other.number != step.number:
            other.on.update(other.job, route=route)

    there = [row for machine, row in past.steps if (machine, row.name) == (name, job.name)]
    left = next((row for row in there if row.step_no == job.step_no), None)
    taken = {row.job_id for row in (*there, *target.changes.new_jobs)}
    planned = on.calendar.start(job.due_at, -job.planned_lead_s)
    lead = round(target.calendar.between(planned, job.due_at), 3)
    moved = job.but(
        **{} if job.outside else unsignalled(job),
        **versions(target.machine, job.operation),
        job_id=left.job_id if left else row_id(job.name, job.step, job.outside, taken),
        route=route,
        planned_lead_s=lead,
        start_at=planned_start(target.calendar, job.due_at, lead, on.now),
        stops_s=None,
        called=None,
    )
    keep_turn(target)
    if left:
        target.update(left, **moved)
    else:
        target.enqueue([moved])
    if job.job_id in on.machine.in_doubt:
        target.set(in_doubt=[*target.machine.in_doubt, moved.job_id])
    on.update(job, state="moved", moved_to=name, **NOT_HELD)
    on.needs_replan = target.needs_replan = True


def row_id(name: str, step: str | None, outside: bool | None, taken: Collection[str]) -> str:
    """A job's id belongs to its first step on a machine, so that reports find that at once."""
    return f"{name} ({step})" if outside or name in taken else name


def take_on(target: Draft, operation: str) -> None:
    """Have the machine know the times of a product or a step, if it may do it."""
    name = target.machine.name
    if entry := target.settings.operations.get(operation):
        if not entry.allows(name):
            allowed = " or ".join(entry.machines or ())
            raise Rejected(f'to: "{operation}" is not made on {name}; use {allowed}')
        ensure_model(target, operation)
    elif operation not in target.machine.models:
        raise Rejected(f'to: {name} has never made "{operation}"; add the product to the settings')


def _allows(draft: Draft, job: Job, machine: str) -> bool:
    entry = draft.settings.operations.get(job.operation)
    return entry.allows(machine) if entry else job.operation in draft.on(machine).machine.models
