"""Pauses that a controller signals during a run.

When a pause ends it is recorded as a stop, so that it does not count in the job's duration.
"""

from agent.ingestion.signals.memory import PAUSE
from agent.scheduling.draft import Draft
from agent.scheduling.stops import STOPS_KEPT, record_stop


def begin_pause(draft: Draft) -> None:
    machine, job = draft.machine, draft.machine.current
    if job is None or machine.running_since(job) is None:
        return
    if machine.readings.get(PAUSE, {}).get("job_id") == job.job_id:
        return
    pause = {"since": draft.at, "job_id": job.job_id, "sample": job.sample}
    draft.set(readings={**machine.readings, PAUSE: pause})
    # If someone completes the job before the pause ends, its duration would include the pause. So
    # it is marked untimed until `end_pause` restores it.
    draft.update(job, sample=job.sample or "untimed")
    draft.say(f"{job.job_id} is paused")


def end_pause(draft: Draft) -> None:
    if PAUSE not in draft.machine.readings:
        return
    readings = dict(draft.machine.readings)
    pause = readings.pop(PAUSE)
    draft.set(readings=readings)
    if pause["job_id"] not in draft.machine.queue:
        return
    if draft.at > pause["since"]:
        record_stop(draft, pause["since"], draft.at)
    job, stops = draft.machine.queue[pause["job_id"]], draft.machine.stops
    # Only the latest stops are kept. A run with more stops than that cannot be timed.
    too_many = len(stops) == STOPS_KEPT and (job.started_at or job.released_at or 0) < stops[0][0]
    if job.sample == "untimed" and draft.timed and not too_many:
        draft.update(job, sample=pause["sample"])
