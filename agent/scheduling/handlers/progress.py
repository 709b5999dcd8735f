"""Handles `progress`: records the pieces made so far, so that a lot's forecast follows its pace."""

from agent.ingestion.clocks import predates
from agent.messages.incoming import Progress
from agent.scheduling import passing
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.lost_time import time_spent
from agent.scheduling.planning import chance_on_time, replan_later
from agent.scheduling.reports import reported_job
from agent.scheduling.shop import Job
from agent.wording import count

_NEWS = 0.01  # a smaller change in the on-time chance is not worth a new `next` message


def apply(draft: Draft, message: Progress) -> None:
    if (job := reported_job(draft, message.job_id, "progress")) is None:
        return
    if job.outside:
        raise Rejected(f'job_id: "{job.name}" is at {job.step}, outside; report it when it is back')
    known = job.made or 0
    made = known if message.quantity is None else message.quantity
    if made > job.quantity:
        raise Rejected(
            f'quantity: {made:,} is more than the {job.quantity:,} of "{job.job_id}"; send the '
            "good pieces of this job so far, or requote it with a larger quantity"
        )
    if job.state == "completed":
        raise Duplicate(f"{job.job_id} is completed already")
    scrap = job.scrap or 0 if message.scrap is None else message.scrap
    if (made, scrap) == (known, job.scrap or 0):
        raise Duplicate(f"{job.job_id} has {made:,} made already")
    # A lower count is taken as a correction, unless it could be an older report sent again.
    is_lower = made < known or scrap < (job.scrap or 0)
    replayed = draft.event.retained or (draft.event.redelivered and is_lower)
    if replayed or predates(draft, max(job.made_at or 0, job.scrapped_at or 0)):
        raise Duplicate(f"this count may be older than what is known of {job.job_id}")
    job = note_scrap(draft, job, scrap)
    # Scrap alone leaves the last count with its own time, or the lot would seem to have slowed.
    if message.quantity is not None and note_pieces(draft, job, made).state == "waiting":
        draft.needs_replan = True


def note_scrap(draft: Draft, job: Job, scrap: int | None) -> Job:
    """Record that so many pieces have been scrapped at this step, in total."""
    if scrap is None or scrap == (job.scrap or 0):
        return job
    draft.say(f"{job.job_id} has {count(scrap, 'piece')} of scrap")
    return draft.update(job, scrap=scrap or None)


def note_pieces(draft: Draft, job: Job, made: int, *, timed: bool = True) -> Job:
    """Record that `made` pieces are done in total. If `timed` is false, no pace is measured."""
    if job.state == "released":  # it must have started, so date the start from its signal
        running = {"state": "running", "started_at": job.released_at, "alerted": None}
        job, *_ = draft.update_all((it, running) for it in (job, *draft.machine.loaded_with(job)))
    earlier = min(job.pieces_before, made)
    # A count whose time is in doubt is this run's all the same, which a time of 0 puts on record.
    spent = 0.0 if job.state == "running" and timed else None
    if job.state == "running" and timed and draft.timed and job.sample != "untimed":
        spent = time_spent(draft.machine, draft.settings, job, draft.at)
    elif job.state == "running" and made > earlier:
        job = draft.update(job, sample=job.sample or "untimed")
    job = draft.update(job, made=made, made_at=draft.at, made_s=spent, made_before=earlier)
    draft.say(f"{job.job_id} has {made:,} of {job.quantity:,} made")
    passing.pass_on_a_transfer_lot(draft, job)
    if job.state == "waiting":
        replan_later(draft)
    elif abs(chance_on_time(draft, job) - (draft.machine.on_time_probability or 0)) >= _NEWS:
        draft.set(revision=draft.machine.revision + 1)
    return job
