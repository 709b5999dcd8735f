"""A part goes on to its next step, or back to an earlier one."""

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.holds import NOT_HELD, REOPENED, put_back, unsignalled
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, all_steps, named, open_steps
from storage.records import Values

_AFRESH: Values = dict.fromkeys(["made", "made_at", "made_before", "made_s", "set_up", "sample"])


def waited(draft: Draft, job: Job) -> Values:
    """For a step that ends: how long its part lay before it, in the hours that costs run in."""
    if not (job.route and job.arrived_at):
        return {}
    began = min(filter(None, [job.released_at, job.started_at, draft.at]))
    between = draft.settings.calendar_of(job.route[-1]).between
    return {"waited_s": round(max(between(job.arrived_at, began), 0.0), 3)}


def pass_on(draft: Draft, job: Job) -> None:
    """The step is done, so the next has its part. That takes no solve."""
    number = job.step_no or 1
    if (name := (job.route or ())[number]) not in draft.cell:
        draft.alert(
            "route_broken",
            job.name,
            f"the next step of {job.name} is on {name}, which is no longer in this cell; it gets "
            "no signal, so start it there by hand",
        )
        return
    on = draft.on(name)
    for row in on.machine.unfinished:
        if (row.route_job, row.step_no) == (job.route_job, number + 1) and row.awaited:
            _arrive(on, row, draft.at)
            draft.say(f"next it has {Step(on, row)}")
            if on is not draft:
                on.say(f"{row.name} has finished {job.step}, and is ready for {row.step}")


def catch_up(draft: Draft, job: Job) -> Job:
    """A step is reported before the ones ahead of it, whose reports must have been lost."""
    skipped = [step for step in open_steps(draft, job) if step.number < (job.step_no or 1)]
    for on, row in skipped:
        on.update(row, state="completed", completed_at=draft.at, sample="untimed", **NOT_HELD)
        on.say(f"{row.job_id} counts as completed, since {job.step} has been reported")
    if skipped:
        draft.alert(
            "step_skipped",
            job.job_id,
            f"{job.name} is reported at {job.step}, so {', '.join(map(str, skipped))} now counts "
            "as done. If it is not, report the part scrapped with `from_step`",
        )
    return _arrive(draft, job, draft.at)


def send_back(draft: Draft, job: Job, to: str) -> None:
    """A scrapped part starts again from an earlier step."""
    steps = all_steps(draft, job.name) or [Step(draft, job)]
    first, last = named(steps, to, "from_step").number, job.step_no or 1
    if first > last:
        raise Rejected(
            f'from_step: "{to}" comes after {job.step}; name this step or an earlier one'
        )
    for step in steps:
        if first <= step.number < last:
            arrived = draft.at if step.number == first > 1 else None
            again = REOPENED | _AFRESH | job.order | {"arrived_at": arrived}
            put_back(step.on, [(step.job, again)])
            step.on.say(f"{job.name} needs {step.job.step} again")
    if first < last:
        draft.update(job, arrived_at=None)


def take_back(draft: Draft, job: Job) -> Values:
    """A step is to be open again, so the part returns to it from the next. Returns its values."""
    # A step that only counted as completed, because a later one was reported, never saw it arrive.
    back = {"arrived_at": job.completed_at} if job.awaited else {}
    later = [step for step in all_steps(draft, job.name) if step.number > (job.step_no or 1)]
    if not later:
        return back
    on, row = later[0]
    if row.state in ("running", "completed"):
        raise Rejected(
            f'job_id: "{job.name}" has gone on to {later[0]}; reopen that step first, or report '
            "the part scrapped with `from_step`"
        )
    if row.state == "cancelled":
        raise Rejected(f'job_id: "{job.name}" was cancelled after that step; reopen that first')
    on.update(row, **unsignalled(row), arrived_at=None)
    on.say(f"{job.name} is not ready for {row.step} after all")
    on.needs_replan = True
    return back | row.order  # a finished row may be from before a move or a requote


def _arrive(draft: Draft, job: Job, at: float) -> Job:
    # A stop costs the step only what falls after this.
    start_at = max(job.start_at, min(at, draft.now))
    return draft.update(job, arrived_at=at, start_at=start_at, called=None)
