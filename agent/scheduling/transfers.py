"""Lists an operation on another machine. Its order keeps its promise and its other operations.

This is the only way in which an operation changes machines: by the dispatch rule's choice, by a
machine's report, or by a planner's `move`. The old machine's row stays on record as `moved`.
"""

from collections.abc import Collection, Sequence

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.holds import NOT_HELD, unsignalled
from agent.scheduling.models import ensure_floor, ensure_limits, ensure_model
from agent.scheduling.planning import versions
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, open_steps


def transfer(step: Step, target: Draft, stored: Sequence[tuple[str, Job]], **values: object) -> Job:
    """Returns its new row, which waits for a signal unless `values` say otherwise.

    `stored` has the rows that are on record under the job's name, each with its machine.
    """
    on, name = step.on, target.machine.name
    job = on.latest(step.job)
    take_on(target, job.operation)
    known = [row for machine, row in stored if machine == name] + target.changes.new_jobs
    there = [target.latest(row) for row in known if row.name == job.name]
    if any((row.batch_id, row.quoted_at) != (job.batch_id, job.quoted_at) for row in there):
        raise Rejected(
            f'to: {name} has had a job "{job.name}" of its own; name another machine, or cancel '
            "this one and quote it there under a new id"
        )
    left = next((row for row in there if row.step_no == job.step_no), None)
    if left and left.state != "moved":  # another batch of the same id, quoted at the same moment
        raise Rejected(f'to: {name} has a job "{job.name}" of its own; name another machine')
    taken = {row.job_id for row in there}
    moved = job.but(
        **{} if job.outside else unsignalled(job),
        **versions(target.machine, job.operation),
        job_id=left.job_id if left else row_id(job.name, job.step, job.outside, taken),
        stops_s=None,  # those were the old machine's
        called=None,
        loaded_with=None,
    ).but(**values)
    if job.route:
        route = [name if k == step.number else it for k, it in enumerate(job.route, 1)]
        moved = moved.but(route=route)
        for other in open_steps(on, job):
            if other.number != step.number:
                other.on.update(other.job, route=route)
    if left:
        target.update(left, **moved)
    else:
        target.enqueue([moved])
    if job.job_id in on.machine.in_doubt:
        target.set(in_doubt=[*target.machine.in_doubt, moved.job_id])
    on.update(job, state="moved", moved_to=name, **NOT_HELD)
    return moved


def row_id(name: str, step: str | None, outside: bool | None, taken: Collection[str]) -> str:
    """A job's id belongs to its first step on a machine, so that reports find that at once."""
    return f"{name} ({step})" if outside or name in taken else name


def take_on(target: Draft, operation: str) -> None:
    """Have the machine know the times of a product or a step, if it may do it or list it."""
    name = target.machine.name
    if entry := target.settings.operation(operation):
        if not entry.allows(name):
            what, allowed = getattr(entry, "step", operation), " or ".join(entry.machines or ())
            raise Rejected(f'to: "{what}" is not made on {name}; use {allowed}')
        ensure_floor(target)
        ensure_limits(target)
        if operation in target.settings.operations:
            ensure_model(target, operation)
    elif operation not in target.machine.models:
        raise Rejected(f'to: {name} has never made "{operation}"; add the product to the settings')
