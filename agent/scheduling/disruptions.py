"""Stops and cancellations. They move starts, never promised dates."""

from agent.messages.incoming import Cancel, Down, Up
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.planning import replan
from agent.wording import count

_LONGEST_STOP_S = 366 * 86400
_STOPS_KEPT = 50  # enough for the jobs whose reports may still come


def down(draft: Draft, message: Down) -> None:
    machine, at, until = draft.machine, draft.at, message.until
    if until is not None and message.at is not None:
        until = round(until + (at - message.at), 3)  # by as much as a wrong clock is out
    if until is not None and not at < until < at + _LONGEST_STOP_S:
        raise Rejected(
            f"until: {draft.clock(until)} is not within a year after the stop began at "
            f"{draft.clock(at)}; correct it, or leave it out"
        )
    if any(
        (start == at and draft.at_is_stated) or start <= at < (until or end) <= end
        for start, end in machine.stops
    ):
        raise Duplicate("this stop is on record already")

    # An `up` that overtook its `down` is on record as a stop of no length.
    ended = min((start for start, _ in machine.stops if start > at), default=until)
    if ended is not None and ended <= draft.now and (machine.down_since or at + 1) > at:
        _record_stop(draft, at, min(ended, until or ended))
        draft.say(f"a past stop from {draft.clock(at)} is noted")
        return

    if machine.is_down and until == machine.down_until:
        raise Duplicate("the machine is down already")
    since, reason = machine.down_since or at, message.reason or machine.down_reason
    draft.set(down_since=since, down_until=until, down_reason=reason)
    draft.say(
        "down" + (f" until {draft.clock(until)}" if until else "") + f" ({reason})" * bool(reason)
    )
    end_stop_if_due(draft)


def up(draft: Draft, _: Up) -> None:
    if end_stop(draft, draft.at):
        return
    if any(start <= draft.at <= end for start, end in draft.machine.stops):
        raise Duplicate("this stop has ended already")
    _record_stop(draft, draft.at, draft.at)
    draft.say("up, with no stop to end")


def end_stop(draft: Draft, at: float) -> bool:
    """End the present stop, unless the sender dates this event before its beginning."""
    since = draft.machine.down_since
    if since is None or (at < since and draft.at_is_stated):
        return False
    _record_stop(draft, min(since, at), at)
    draft.set(down_since=None, down_until=None, down_reason=None)
    draft.say("up again")
    return True


def end_stop_if_due(draft: Draft) -> None:
    until = draft.machine.down_until
    if until is not None and until <= draft.now:
        end_stop(draft, until)


def _record_stop(draft: Draft, start: float, end: float) -> None:
    apart = []
    for stop in draft.machine.stops:
        if stop[1] < start or stop[0] > end:
            apart.append(list(stop))
        else:
            start, end = min(start, stop[0]), max(end, stop[1])
    draft.set(stops=sorted([*apart, [start, end]])[-_STOPS_KEPT:])


def cancel(draft: Draft, message: Cancel) -> None:
    if message.job_id is not None:
        job = draft.find(message.job_id)
        if message.batch_id not in (None, job.batch_id):
            raise Rejected(
                f'batch_id: "{job.job_id}" is a job of "{job.batch_id}", not of '
                f'"{message.batch_id}"; send only one of the two ids'
            )
        if job.state == "cancelled":
            raise Duplicate(f"{job.job_id} is cancelled already")
        if job.state == "completed":
            raise Rejected(f'job_id: "{job.job_id}" is completed; only unfinished jobs can go')
        jobs, what = [job], job.job_id
    else:
        jobs = [job for job in draft.machine.queue.values() if job.batch_id == message.batch_id]
        what = f"{count(len(jobs), 'job')} of {message.batch_id}"
        if not jobs and draft.past.batch:
            raise Duplicate(f"{message.batch_id} has no unfinished job")
        if not jobs:
            raise Rejected(
                f'batch_id: "{message.batch_id}" is not a batch of {draft.machine.name}; '
                "check the id and the machine"
            )
    if jobs[0].state == "running":
        draft.set(cancelled_run=jobs[0].job_id)
    draft.update_all((job, {"state": "cancelled"}) for job in jobs)
    draft.say(f"cancelled {what}")
    replan(draft)
