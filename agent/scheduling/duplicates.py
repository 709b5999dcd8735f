"""Stops a message that has been applied before, and says so to its sender.

`agent.ingestion.deduplication` makes the judgement. This module supplies what that needs to know
about the machine and its jobs, and acts on the verdict.
"""

from collections import Counter
from functools import partial

from agent.ingestion.deduplication import RESEND_S, Evidence, Heard, Verdict, judge
from agent.messages import incoming
from agent.messages.outgoing import Quote
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.shop import FINISHED, Job, Machine
from agent.scheduling.times import cutting_mean


def screen(draft: Draft, message: incoming.Message) -> None:
    """Raise `Duplicate` if a message whose event_id is on record is a repeat.

    If the verdict is only a guess, in either direction, raise an alert as well.
    """
    verdict = Verdict.REPEAT
    if draft.past.heard and not draft.event.retained:
        verdict = judge(message, _evidence(draft, message))
    if verdict is Verdict.NEW:
        draft.say(f"event_id {message.event_id} is in use again")
    elif verdict is not Verdict.REPEAT:
        new = verdict is Verdict.LIKELY_NEW
        draft.inputs.id_in_doubt = True
        stamp = "`at`, which tells the two apart"
        if message.at is not None:
            stamp = "each event with an `at` of its own, the same in every attempt"
        draft.alert(
            "event_id_reused",
            getattr(message, "job_id", None) or draft.machine.job_id,
            f'"{draft.event.kind}" came again with event_id {message.event_id}, and could be a '
            f"repeat or a new event. It was {'applied as new' if new else 'ignored as a repeat'}; "
            f"check the machine. Have the controller send {stamp}",
        )
    if verdict in (Verdict.REPEAT, Verdict.LIKELY_REPEAT):
        raise Duplicate("this event_id has been applied already")


def spent_quote(draft: Draft, quote: Quote) -> str | None:
    """A note for the sender of a repeated batch, if its old quote could mislead.

    That is so once all its jobs have finished, or any has been cancelled or moved.
    """
    jobs = draft.past.finished.values()
    gone = Counter(job.state for job in jobs if job.state in FINISHED)
    queued = len(quote.jobs) - gone.total()
    if queued and gone.keys() <= {"completed"}:
        return None
    fates = [f"{number:,} {state}" for state, number in sorted(gone.items())]
    fates += [f"{queued:,} still queued"] * bool(queued)
    return repeat_of(quote.batch_id, ", ".join(fates))


def repeat_of(batch_id: str, fate: str = "it is still queued") -> str:
    return (
        f"{batch_id} is a repeat of a batch that was quoted before ({fate}), so nothing was "
        "queued now and its dates are the old ones. To order it anew, use a new batch_id"
    )


def resend_time(machine: Machine, job: Job | None = None) -> float:
    """The seconds within which an identical report is more likely a resend than a new event.

    This is `RESEND_S`, or half the mean time of the job (by default the current one) if that is
    less.
    """
    return min(RESEND_S, _half_a_job(machine, job) or RESEND_S)


def _evidence(draft: Draft, message: incoming.Message) -> Evidence:
    return Evidence(
        event=draft.event,
        now=draft.now,
        heard=draft.past.heard,
        resend_s=resend_time(draft.machine),
        is_spent=_is_spent(draft, message),
        is_due=partial(_is_due, draft),
    )


def _is_spent(draft: Draft, message: incoming.Message) -> bool:
    """Whether the message names a job to which this event could not happen again."""
    job_id = getattr(message, "job_id", None) or ""
    if (job := draft.machine.queue.get(job_id) or draft.past.finished.get(job_id)) is None:
        return isinstance(message, incoming.Cancel) and not job_id
    if job.route_job:  # a routed job may have returned to this machine for a later step
        job = next((it for it in draft.machine.queue.values() if it.name == job_id), job)
    begun = isinstance(message, incoming.Started) and job.state == "running"
    return begun or (job.state in FINISHED and not isinstance(message, incoming.Reopen))


def _is_due(draft: Draft, last: Heard) -> bool:
    """Whether the machine has got far enough since `last` for the same event to happen again."""
    machine, job, kind = draft.machine, draft.machine.current, draft.event.kind
    just_now = abs(draft.now - last.recorded_at) < resend_time(machine)
    if kind in ("down", "up"):
        return machine.is_down == (kind == "up") and not just_now
    if job is None:
        return False
    if kind == "completed" and job.state == "running" and job.job_id != last.job_id:
        return True
    if kind == "started" and job.state == "running":
        return False
    began = job.started_at or job.released_at or last.recorded_at
    since = began if kind == "completed" else last.recorded_at
    return abs(draft.now - since) >= _half_a_job(draft.machine) and not just_now


def _half_a_job(machine: Machine, job: Job | None = None) -> float:
    if (job := job or machine.current) is None or not machine.knows(job.operation):
        return 0.0
    return cutting_mean(machine, job.operation, job.quantity) / 2
