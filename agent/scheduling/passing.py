"""A part goes on to its next step, or back to an earlier one."""

from itertools import takewhile

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.holds import NOT_HELD, REOPENED, put_back, unsignalled
from agent.scheduling.lost_time import time_spent
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, all_steps, named, open_steps
from agent.scheduling.times import cutting_mean
from storage.records import Values

_AFRESH: Values = dict.fromkeys(["made", "made_at", "made_before", "made_s", "set_up", "sample"])


def waited(draft: Draft, job: Job) -> Values:
    """For a step that ends: how long its part lay before it, in the hours that costs run in."""
    if not (job.route and job.arrived_at):
        return {}
    began = min(filter(None, [job.released_at, job.started_at, draft.at]))
    between, there = draft.calendar_of(job.route[-1]).between, job.earliest_at or job.arrived_at
    return {"waited_s": round(max(between(there, began), 0.0), 3)}


def pass_on(draft: Draft, job: Job) -> None:
    """The step is done, so the next has its part. That takes no solve."""
    if (name := (job.route or ())[job.step_no or 1]) not in draft.cell:
        draft.alert(
            "route_broken",
            job.name,
            f"the next step of {job.name} is on {name}, which is no longer in this cell; it gets "
            "no signal, so start it there by hand",
        )
    elif (following := _following(draft, job)) and following.job.awaited:
        on, row = following
        _arrive(on, row, draft.at, job.wait_after_s)
        draft.say(f"next it has {following}")
        if on is not draft:
            on.say(f"{row.name} has finished {job.step}, and is ready for {row.step}")
    elif following and _may_have_starved(*following, job):
        following.on.update(following.job, sample="untimed")


def pass_on_a_transfer_lot(draft: Draft, job: Job) -> None:
    """The next step may begin once it has so many pieces to work on, unless it takes lots whole."""
    if not job.transfer or job.is_last or not (following := _following(draft, job)):
        return
    (on, row), cell = following, draft.glance()
    takes_all = row.outside or any(cell[it].holds for it in row.choices or () if it in cell)
    if row.awaited and _has_pieces_for(job, row) and not (takes_all or on.machine.holds):
        _arrive(on, row, draft.at, job.wait_after_s)
        draft.say(f"its first pieces go on to {following}")


def wait_for_more_pieces(draft: Draft, job: Job) -> None:
    """A run that ended because it had used up the pieces from the step before waits for more."""
    if earlier := _earlier(draft, job):
        draft.update(job, arrived_at=None)
        pass_on_a_transfer_lot(*earlier[-1])


def catch_up(draft: Draft, job: Job) -> Job:
    """A step is reported before the ones ahead of it, whose reports must have been lost.

    That does not follow for a step that is still making its lot, whose first pieces may have been
    carried over. That step stays as it is, and so do any between the two.
    """
    _skip(draft, job, [*takewhile(lambda step: not _is_making(*step), _earlier(draft, job))])
    return _arrive(draft, job, draft.at)


def finish_earlier_steps(draft: Draft, job: Job) -> None:
    """The whole lot has been through this step, so it has been through any that overlap with it."""
    if job.quantity > 1 or job.short:
        _skip(draft, job, _earlier(draft, job))


def _following(draft: Draft, job: Job) -> Step | None:
    number = job.step_no or 1
    if (name := (job.route or ())[number]) not in draft.cell:
        return None
    rows = (on := draft.on(name)).machine.steps_of(job.name)
    return next((Step(on, row) for row in rows if row.step_no == number + 1), None)


def _earlier(draft: Draft, job: Job) -> list[Step]:
    """The unfinished steps before this one."""
    number = job.step_no or 1
    return [step for step in open_steps(draft, job) if step.number < number] if number > 1 else []


def _has_pieces_for(job: Job, following: Job) -> bool:
    return (job.made or 0) - (following.made or 0) >= (job.transfer or job.quantity)


def _may_have_starved(draft: Draft, job: Job, feeder: Job) -> bool:
    """Whether a run would have needed the last pieces before they came, at its usual pace.

    Its duration then shows the pace of the step before, and not its own.
    """
    if job.state == "waiting" or job.outside or job.sample:
        return False
    spent = time_spent(draft.machine, draft.settings, job, draft.at + (feeder.wait_after_s or 0))
    earlier_pieces = max(job.pieces_to_run - (feeder.transfer or 1), 1)
    setup = draft.machine.setup_due(job)
    return spent > cutting_mean(draft.machine, job.operation, earlier_pieces, setup)


def _is_making(draft: Draft, job: Job) -> bool:
    expected = job.transfer and draft.machine.running_since(job)
    whole = job.outside or job.quantity == 1
    return not whole and bool(job.state == "running" or job.made or expected)


def _skip(draft: Draft, job: Job, skipped: list[Step]) -> None:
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


def send_back(draft: Draft, job: Job, to: str) -> None:
    """Scrap is made again from an earlier step: all of the lot but the pieces that are `made`."""
    if not job.step:
        raise Rejected(f'from_step: "{job.job_id}" has no route; leave it out')
    steps = all_steps(draft, job.name) or [Step(draft, job)]
    first, last = named(steps, to, "from_step").number, job.step_no or 1
    if first > last:
        raise Rejected(
            f'from_step: "{to}" comes after {job.step}; name this step or an earlier one'
        )
    for step in steps:
        if first <= step.number < last:
            arrived = draft.at if step.number == first > 1 else None
            again = REOPENED | _AFRESH | job.order | {"arrived_at": arrived, "earliest_at": None}
            again |= {"made": job.made, "made_before": job.made, "done_before": None}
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


def _arrive(draft: Draft, job: Job, at: float, wait: float | None = None) -> Job:
    earliest = round(at + wait, 3) if wait else None
    # A stop costs the step only what falls after this.
    start_at = max(job.start_at, earliest or min(at, draft.now))
    return draft.update(job, arrived_at=at, earliest_at=earliest, start_at=start_at, called=None)
