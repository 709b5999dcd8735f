"""Keeps the values that a report overwrites with its entries in the log, for `undo` to restore.

Only a report with an event_id can be named, so no other pays for this.
"""

from agent.messages.outgoing import Alert
from agent.scheduling.draft import Draft
from agent.scheduling.shop import Job
from config.topics import REPORTS
from storage.records import Values

_ANNOUNCED = {"state", "job_id", "on_time_probability", "revision"}  # these follow from the rest
_LISTING = {"job_id", "route"}  # these follow from the machines on which the steps are listed


def note(draft: Draft) -> None:
    """For a finished decision. Each machine's entry gets what was changed there."""
    if draft.event.kind not in REPORTS or getattr(draft.event.content, "event_id", None) is None:
        return
    for on in draft.touched:
        new = {job.job_id for job in on.changes.new_jobs}
        found = (it for it in on.originals.values() if not (it.moved_to or it.job_id in new))
        before = {
            "machine": {it: on.before[it] for it in on.changes.machine if it not in _ANNOUNCED},
            "jobs": {job.job_id: values for job in found if (values := _of_a_job(on, job))},
            "alerted": any(isinstance(message, Alert) for message in on.messages),
        }
        on.inputs.before = {part: values for part, values in before.items() if values}


def _of_a_job(draft: Draft, was: Job) -> Values:
    """An operation that has changed machines is compared with its new row."""
    job, names = draft.latest(was), {*draft.changes.jobs[was.job_id]}
    values: Values = {"moved_to": None} if job.moved_to else {}
    while job.moved_to:
        draft, names = draft.on(job.moved_to), {*job.keys()}
        rows = (*draft.changes.new_jobs, *draft.originals.values())
        job = draft.latest(next(it for it in rows if (it.name, it.step) == (was.name, was.step)))
    if (job.state, job.made) != (was.state, was.made):  # a later alert may come of the mistake
        values["alerted"] = was.alerted
    return values | {name: was[name] for name in sorted(names - _LISTING) if was[name] != job[name]}
