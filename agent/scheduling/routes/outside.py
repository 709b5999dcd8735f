"""Steps that a supplier does: when to send the part, and when it is overdue.

They have no queue, and their time runs round the clock.
"""

from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import NO_TIME
from agent.wording import span
from config import Settings
from storage.records import Values

_OVERDUE = 0.99  # the share of lots that are back without an alert


def wakes(machine: Machine, settings: Settings) -> list[float | None]:
    return [_wake(machine, settings, job) for job in machine.coming.values() if job.outside]


def settle(draft: Draft) -> None:
    for job in draft.machine.coming.values():
        wake = job.outside and _wake(draft.machine, draft.settings, job)
        if not wake or wake > draft.now:
            continue
        if job.state == "waiting":
            draft.update(job, state="released", released_at=draft.now)
            draft.alert("send_out", job.job_id, f"send {job.name} out for {job.step} now")
            continue
        draft.update(job, alerted="overrun")
        away, usual = draft.now - _since(job), draft.machine.models[job.operation].processing.mean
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
    least = NO_TIME * draft.machine.models[job.operation].processing.mean
    if draft.timed and job.sample is None and draft.at > since + least:
        return {"duration_s": round(draft.at - since, 3), "sample": "used"}
    return {"sample": "untimed"}


def _wake(machine: Machine, settings: Settings, job: Job) -> float | None:
    if job.state == "waiting":
        return None if job.awaited else settings.calendar_of(machine.name).start(job.start_at, 0)
    time = machine.models[job.operation].processing
    return None if job.alerted else _since(job) + max(time.quantile(_OVERDUE), time.mean * 1.1)


def _since(job: Job) -> float:
    return job.started_at or job.released_at or job.start_at
