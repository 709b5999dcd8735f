"""Handles `completed`: the machine has finished a job, or has scrapped it."""

from agent.ingestion.clocks import predates, stated_time
from agent.messages.incoming import Completed
from agent.scheduling import passing, suppliers
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.duplicates import resend_time
from agent.scheduling.models import take_sample
from agent.scheduling.reports import ends_cancelled_run, reported_job
from agent.scheduling.setups import note_run
from agent.scheduling.shop import Job
from agent.wording import early_or_late
from storage.records import Values

# A completion dated more than this before its job's quote points to a wrong clock or time zone.
_SKEW_S = 60
_NOT_BEGUN: Values = {"released_at": None, "started_at": None, "start_reported": False}


def apply(draft: Draft, message: Completed) -> None:
    if message.job_id is None and ends_cancelled_run(draft):
        return
    if job := reported_job(draft, message.job_id, "a completion"):
        if message.scrapped:
            _scrap(draft, job, message)
        else:
            complete(draft, job)


def complete(draft: Draft, job: Job, *, timed: bool = True) -> None:
    """Mark the job or step completed. If `timed` is false, its duration is not learned from."""
    if job.state == "completed":
        raise Duplicate(f"{job.job_id} is completed already")
    ended = {"state": "completed", "completed_at": draft.at, **passing.waited(draft, job)}
    if job.is_last:
        late = (
            draft.at - job.due_at if job.outside else draft.calendar.between(job.due_at, draft.at)
        )
        ended["lateness_s"] = late = round(late, 3)
        draft.say(f"{job.name} completed {early_or_late(late)}")
    else:
        draft.say(f"{job.name} has finished {job.step}")
    if job.outside:
        draft.update(job, **ended, **suppliers.returned(draft, job))
    else:
        _end_run(draft, job, ended, timed)
    if not job.is_last:
        passing.pass_on(draft, job)


def _end_run(draft: Draft, job: Job, ended: Values, timed: bool) -> None:
    machine = draft.machine
    if not job.start_reported:
        ended["started_at"] = job.released_at
    if not (timed and draft.timed):
        ended["sample"] = "untimed"
    draft.set(reports_starts=job.start_reported, cancelled_run=None)
    if predates(draft, job.quoted_at - _SKEW_S):
        draft.say("that is before its quote, so check the sender's clock and time zone")
    job = draft.update(note_run(draft, job), **ended)
    # If the machine usually reports starts and did not report this one, the start signal is no
    # evidence of when the job began, so no duration is recorded.
    if job.start_reported or not machine.reports_starts:
        take_sample(draft, job)
    if (current := machine.current) and job.job_id != current.job_id:
        # The machine made this job instead of the released one, which must wait for a new signal. A
        # late report of an earlier run leaves the released job as it is.
        if current.state == "released" and not _came_before(draft, job, current.released_at or 0):
            draft.update(current, state="waiting", released_at=None, alerted=None)
        draft.needs_replan = True


def _came_before(draft: Draft, job: Job, signal: float) -> bool:
    """Whether the job's run came before the start signal that was sent at `signal`."""
    if job.started_at is None:
        return predates(draft, signal)
    return job.started_at < signal <= draft.now


def _scrap(draft: Draft, job: Job, message: Completed) -> None:
    if job.scrapped_at is not None and _same_scrap(draft, job, job.scrapped_at, message):
        raise Duplicate(f"{job.job_id} has been scrapped already")
    if job.state == "completed" and not job.is_last:
        raise Rejected(
            f'scrapped: "{job.name}" has finished {job.step}; reopen that step first, or report '
            "it scrapped at the step where it is, with `from_step`"
        )
    if job.state == "completed":
        raise Rejected(
            f'scrapped: "{job.job_id}" is completed; quote its replacement under a new id'
        )
    again = {"state": "waiting", "scraps": job.scraps + 1, "scrapped_at": draft.at}
    again["scrapped_from"] = job.started_at if job.start_reported else None
    nothing_made = dict.fromkeys(["made", "made_at", "made_before", "set_up"])
    if not job.outside:
        job = note_run(draft, job)
    job = draft.update(job, **again, **_NOT_BEGUN, **nothing_made, sample=None, alerted=None)
    draft.say(f"{job.job_id} scrapped, to run again for the same date")
    if message.from_step and not job.step:
        raise Rejected(f'from_step: "{job.job_id}" has no route; leave it out')
    if message.from_step:
        passing.send_back(draft, job, message.from_step)
    draft.needs_replan = True


def _same_scrap(draft: Draft, job: Job, scrapped_at: float, message: Completed) -> bool:
    """Whether this message repeats the scrap on record, rather than reporting another."""
    if message.event_id is not None:
        return False  # deduplication has already stopped any repeated event_id
    begun_since = job.start_reported and not predates(draft, job.started_at or 0)
    if stated_time(draft) == scrapped_at or (predates(draft, scrapped_at) and not begun_since):
        return True
    if draft.at_is_stated:
        return False
    soon = abs(draft.at - scrapped_at) < resend_time(draft.machine, job)
    return not job.start_reported and (draft.event.redelivered or soon)
