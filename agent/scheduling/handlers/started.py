"""Handles `started`: the machine has begun a job."""

from typing import Any

from agent.ingestion.clocks import predates
from agent.ingestion.deduplication import RESEND_S
from agent.ingestion.signals.readings import Reading
from agent.messages.incoming import Started
from agent.scheduling import ovens, people, starts, suppliers
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.models import take_sample
from agent.scheduling.reports import reported_job
from agent.scheduling.shop import Job
from agent.scheduling.stops import end_stop
from agent.wording import span


def apply(draft: Draft, message: Started | Reading) -> None:
    job = reported_job(draft, message.job_id, "a start")
    if job and job.outside:
        suppliers.send(draft, job)
    elif job:
        _start(draft, job)


def _start(draft: Draft, job: Job) -> None:
    began: dict[str, Any] = {"started_at": draft.at, "start_reported": True}
    if job.scrapped_at is not None and _of_a_scrapped_run(draft, job, job.scrapped_at):
        raise Duplicate(f"this start of {job.job_id} belongs to its scrapped run")
    if job.start_reported and (job.state != "waiting" or draft.event.redelivered):
        raise Duplicate(f"{job.job_id} has started already")
    draft.set(reports_starts=True)
    if not draft.timed:
        began["sample"] = "untimed"

    current = draft.machine.current
    if job.completed_at is not None:
        # A start that is not dated before the completion says nothing of when the job began.
        if not predates(draft, job.completed_at):
            draft.say(f"{job.job_id} is completed already")
            draft.update(job, start_reported=True)
        else:
            draft.say(f"{job.job_id} is completed already; its start is noted")
            take_sample(draft, draft.update(job, **began))
    elif current and current.state == "running" and predates(draft, current.started_at or 0):
        draft.update(job, **began)
        draft.say(f"{job.job_id} started before {current.job_id}; its start is noted")
    else:
        end_stop(draft, draft.at)
        _run(draft, draft.find(job.job_id), began)  # look it up again: ending a stop may change it


def _of_a_scrapped_run(draft: Draft, job: Job, scrapped_at: float) -> bool:
    """Whether this start belongs to the run that was scrapped, rather than to the rerun.

    A start dated before the scrap usually does. But if the scrapped run's start is on record with a
    different time, this is more likely the rerun, reported by a clock that has been set back.
    """
    if draft.event.retained or not predates(draft, scrapped_at):
        return draft.event.retained
    if job.scrapped_from is None or job.scraps > 1 or draft.event.redelivered:
        return True
    return abs((draft.stated or 0) - job.scrapped_from) < RESEND_S


def _run(draft: Draft, job: Job, began: dict[str, Any]) -> None:
    current = draft.machine.current
    draft.set(cancelled_run=None)
    running = {"state": "running", "alerted": None, **began}
    if job.state == "waiting":  # it had no signal, so it has whoever is at the machine
        in_hand = draft.machine.in_hand
        person = in_hand.person if in_hand else people.whoever_started(draft)
        running |= starts.NEW_RUN | {"person": person}
    if current and job.state == "waiting" and ovens.can_join(draft.machine, job):
        of_the_load = "started_at", "paused_at", "paused_s"
        draft.update(job, **running | {name: current[name] for name in of_the_load})
        draft.say(f"{job.job_id} has joined the load of {current.job_id}")
        return
    if current is None or current.job_id == job.job_id or job.state != "waiting":
        early = job.state == "waiting" and draft.at < job.start_at
        draft.update_all((it, running) for it in (job, *draft.machine.loaded_with(job)))
        draft.say(f"{job.job_id} started" + f" {span(job.start_at - draft.at)} too soon" * early)
        return
    displaced = draft.machine.all_in_hand or [current]
    draft.update_all((it, {"state": "waiting", "alerted": None}) for it in displaced)
    draft.update(job, **running)
    draft.say(f"{job.job_id} started ahead of {current.job_id}, so the rest is replanned")
    draft.needs_replan = True
