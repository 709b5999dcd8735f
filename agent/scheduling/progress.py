"""A job starts, is completed, or is scrapped. Reports may come twice, late and out of order."""

from typing import Any

from agent.messages.incoming import Completed, Started
from agent.scheduling import disruptions
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.events import Reading
from agent.scheduling.models import take_sample
from agent.scheduling.planning import replan
from agent.scheduling.state import Job
from agent.wording import early_or_late, span

_SKEW_S = 60
_RESEND_S = 10  # a second scrap this soon after the first, with no id or time, is the same one
_NOT_BEGUN: dict[str, Any] = {"released_at": None, "started_at": None, "start_reported": False}


def started(draft: Draft, message: Started | Reading) -> None:
    if job := reported_job(draft, message.job_id, "a start"):
        _start(draft, job)


def completed(draft: Draft, message: Completed) -> None:
    if message.job_id is None and ends_cancelled_run(draft):
        return
    if job := reported_job(draft, message.job_id, "a completion"):
        if message.scrapped:
            _scrap(draft, job, message)
        else:
            complete(draft, job)


def ends_cancelled_run(draft: Draft) -> bool:
    """Whether a completion that names no job is that of one which was cancelled while it ran."""
    machine, job = draft.machine, draft.machine.current
    if machine.cancelled_run is None or (job and machine.running_since(job)):
        return False
    draft.set(cancelled_run=None)
    draft.say(f"the run of the cancelled {machine.cancelled_run} has ended")
    return True


def reported_job(draft: Draft, job_id: str | None, report: str) -> Job | None:
    """The job that a report is about: the one it names, or the current one."""
    job = draft.subject = draft.find(job_id) if job_id else draft.machine.current
    if job is None:
        draft.alert("no_job", None, f"{report} was reported, but no job is queued")
    elif job.state == "cancelled":
        raise Rejected(f'job_id: "{job.job_id}" was cancelled; quote it again under a new id')
    return job


def _start(draft: Draft, job: Job) -> None:
    began: dict[str, Any] = {"started_at": draft.at, "start_reported": True}
    if job.scrapped_at is not None and (draft.at < job.scrapped_at or draft.event.retained):
        raise Duplicate(f"this start of {job.job_id} belongs to its scrapped run")
    if job.start_reported and (job.state != "waiting" or draft.event.redelivered):
        raise Duplicate(f"{job.job_id} has started already")
    draft.set(reports_starts=True)
    if not draft.timed:
        began["sample"] = "untimed"

    current = draft.machine.current
    if job.completed_at is not None:
        if draft.at > job.completed_at:  # it came with no time of its own, so it only looks later
            draft.say(f"{job.job_id} is completed already")
            draft.update(job, start_reported=True)
        else:
            draft.say(f"{job.job_id} is completed already; its start is noted")
            take_sample(draft, draft.update(job, **began))
    elif current and current.state == "running" and draft.at < (current.started_at or 0):
        draft.update(job, **began)
        draft.say(f"{job.job_id} started before {current.job_id}; its start is noted")
    else:
        disruptions.end_stop(draft, draft.at)
        _run(draft, job, began)


def _run(draft: Draft, job: Job, began: dict[str, Any]) -> None:
    current = draft.machine.current
    draft.set(cancelled_run=None)
    if current is None or current is job:
        early = job.state == "waiting" and draft.at < job.start_at
        draft.update(job, state="running", alerted=None, **began)
        draft.say(f"{job.job_id} started" + f" {span(job.start_at - draft.at)} too soon" * early)
        return
    draft.update(current, state="waiting", alerted=None)
    draft.update(job, state="running", **began)
    draft.reorder()
    draft.say(f"{job.job_id} started ahead of {current.job_id}, so the rest is replanned")
    replan(draft)


def complete(draft: Draft, job: Job, *, timed: bool = True) -> None:
    if job.state == "completed":
        raise Duplicate(f"{job.job_id} is completed already")
    machine = draft.machine
    lateness = round(draft.calendar.between(job.due_at, draft.at), 3)
    ended: dict[str, Any] = {"state": "completed", "completed_at": draft.at, "lateness_s": lateness}
    if not job.start_reported:
        ended["started_at"] = job.released_at
    if not (timed and draft.timed):
        ended["sample"] = "untimed"
    draft.set(reports_starts=job.start_reported, cancelled_run=None)
    draft.say(f"{job.job_id} completed {early_or_late(lateness)}")
    if draft.at < job.quoted_at - _SKEW_S:
        draft.say("that is before its quote, so check the sender's clock and time zone")
    job = draft.update(job, **ended)
    # On a machine that reports starts, the signal says nothing of when an unreported one was.
    if job.start_reported or not machine.reports_starts:
        take_sample(draft, job)
    if (current := machine.current) and job.job_id != current.job_id:
        # The machine did this job instead of the released one, unless this is a late report.
        if current.state == "released" and (job.started_at or draft.at) >= (
            current.released_at or 0
        ):
            draft.update(current, state="waiting", released_at=None, alerted=None)
        replan(draft)


def _scrap(draft: Draft, job: Job, message: Completed) -> None:
    if job.scrapped_at is not None and _same_scrap(draft, job, job.scrapped_at, message):
        raise Duplicate(f"{job.job_id} has been scrapped already")
    if job.state == "completed":
        raise Rejected(
            f'scrapped: "{job.job_id}" is completed; quote its replacement under a new id'
        )
    again = {"state": "waiting", "scraps": job.scraps + 1, "scrapped_at": draft.at}
    draft.update(job, **again, **_NOT_BEGUN, sample=None, alerted=None)
    draft.say(f"{job.job_id} scrapped, to run again for the same date")
    draft.reorder()
    replan(draft)


def _same_scrap(draft: Draft, job: Job, scrapped_at: float, message: Completed) -> bool:
    if message.event_id is not None:
        return False  # a repeated id never gets this far
    if draft.at_is_stated:
        return draft.at <= scrapped_at
    soon = min(_RESEND_S, draft.machine.models[job.product].processing.mean / 2)
    return not job.start_reported and (draft.event.redelivered or draft.at - scrapped_at < soon)
