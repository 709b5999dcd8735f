"""Steps that a supplier does: when to send the part, and when it is overdue.

A supplier has no queue, and its time runs round the clock.
"""

from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import NO_TIME
from agent.wording import span
from storage.records import Values

_OVERDUE = 0.99  # the share of lots that are back without an alert


def call_for(draft: Draft, job: Job) -> None:
    draft.update(job, state="released", released_at=draft.now)
    draft.alert("send_out", job.job_id, f"send {job.name} out for {job.step} now")


def deadlines(machine: Machine) -> list[float]:
    """When each part that is away will be overdue."""
    return [at for job in machine.outside.values() if (at := _deadline(machine, job))]


def check_parts_away(draft: Draft) -> None:
    for job in draft.machine.outside.values():
        if (deadline := _deadline(draft.machine, job)) is None or deadline > draft.now:
            continue
        draft.update(job, alerted="overrun")
        away, usual = draft.now - _since(job), draft.machine.model(job.operation).processing.mean
        since = "it was sent" if job.started_at else "it was to be sent"
        draft.alert(
            "overrun",
            job.job_id,
            f"{job.name} is not back from {job.step} {span(away)} after {since}, where "
            f"{span(usual)} is usual",
        )


def send(draft: Draft, job: Job) -> None:
    if job.state in ("running", "completed"):
        raise Duplicate(f"{job.name} has been sent for {job.step} already")
    draft.update(job, state="running", started_at=draft.at, start_reported=True, alerted=None)
    draft.say(f"{job.name} sent out for {job.step}")


def returned(draft: Draft, job: Job) -> Values:
    """Its time counts from the signal, as the plan's does, unless the part went before that."""
    since = min(filter(None, [job.released_at, job.started_at]), default=draft.at)
    least = NO_TIME * draft.machine.model(job.operation).processing.mean
    if draft.timed and job.sample is None and draft.at > since + least:
        return {"duration_s": round(draft.at - since, 3), "sample": "used"}
    return {"sample": "untimed"}


def _deadline(machine: Machine, job: Job) -> float | None:
    if job.state == "waiting" or job.alerted:
        return None
    time = machine.model(job.operation).processing
    return _since(job) + max(time.quantile(_OVERDUE), time.mean * 1.1)


def _since(job: Job) -> float:
    return job.started_at or job.released_at or job.start_at
