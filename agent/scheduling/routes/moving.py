"""A step goes to another machine. Its job keeps its rank, its date and its other steps."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from agent.messages.incoming import Move
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import NOT_HELD, share_hold, unsignalled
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


def move(steps: Iterable[Step], target: Draft) -> None:
    """Give these steps to the target. Several of them may belong to one job."""
    jobs: dict[str, dict[int, Step]] = defaultdict(dict)
    for step in steps:
        jobs[step.job.name][step.number] = step
    # The stored rows say where every step is, even one that was done on a machine that has gone.
    places: dict[str, dict[int, str]] = defaultdict(dict)
    for machine, row in target.past.steps:
        if row.state != "moved":
            places[row.name][row.step_no or 1] = machine
    for name, own in jobs.items():
        machines = places[name] | dict.fromkeys(own, target.machine.name)
        route = [machines[number] for number in sorted(machines)]
        for other in all_steps(own[min(own)].on, name):
            if other.is_open and other.number not in own:
                other.on.update(other.job, route=route)
        for number in sorted(own):
            _move(own[number], target, route)


def goes_on(source: Draft, target: Draft) -> bool:
    """Whether a job that has had its signal keeps its state when it is moved.

    A machine that has left the settings was most likely renamed, and is still working on that job
    under its new name, unless it has begun another there.
    """
    head = target.machine.current
    return source.stranded and (head is None or head.state == "waiting")


def _move(step: Step, target: Draft, route: list[str]) -> None:
    (on, job), name, past = step, target.machine.name, target.past
    take_on(target, job.operation)
    if (namesake := past.namesakes.get(job.name)) and not namesake.route_job:
        raise Rejected(f'to: {name} has had a job "{job.name}" of its own; name another machine')
    under_way = job.state != "waiting" and not job.outside and goes_on(on, target)
    if under_way and target.before.current is None:
        target.set(reports_starts=on.machine.reports_starts)
    if under_way and (waiting := target.machine.current):
        target.update(waiting, called=None)  # it is no longer next

    there = [row for machine, row in past.steps if (machine, row.name) == (name, job.name)]
    left = next((row for row in there if row.step_no == job.step_no), None)
    taken = {row.job_id for row in (*there, *target.changes.new_jobs)}
    planned = on.calendar.start(job.due_at, -job.planned_lead_s)
    lead = round(target.calendar.between(planned, job.due_at), 3)
    start_at = planned_start(target.calendar, job.due_at, lead, on.now)
    moved = job.but(
        **{} if job.outside or under_way else unsignalled(job),
        **versions(target.machine, job.operation),
        job_id=left.job_id if left else row_id(job.name, job.step, job.outside, taken),
        route=route,
        planned_lead_s=lead,
        start_at=job.start_at if under_way else start_at,
        stops_s=None,
        called=under_way or None,
    )
    keep_turn(target)
    if left:
        target.update(left, **moved)
    else:
        target.enqueue([moved])
    if job.state == "running":
        share_hold(target, moved)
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
