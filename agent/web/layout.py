"""When each of a machine's jobs is likely to have it, for the timelines."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from agent.scheduling.shop import Job
from agent.scheduling.times import lots_of
from agent.web.outlook import Outlook
from config import Calendar, Settings


class Placed(NamedTuple):
    """When a job is likely to have its machine. The first `setup_s` of that are its set-up."""

    machine: str
    job: Job
    start: float
    end: float
    setup_s: float = 0.0
    chance: float | None = None


def lay_out(outlook: Outlook, settings: Settings, moment: float) -> Iterator[Placed]:
    """By the forecast or, until there is one, by the plan and the times that were quoted."""
    machine, calendar = outlook.machine, settings.calendar_of(outlook.machine.name)

    @cache
    def setup_of(operation: str) -> float:
        model = machine.models[operation]
        return setup.mean if model.lots and (setup := lots_of(model).setup) else 0.0

    free, family, times = max(moment, machine.down_until or 0), machine.family, []
    for job in machine.unfinished:
        if job.is_held:
            continue
        began = None if job.state == "waiting" else job.started_at or job.released_at
        chance = job.expected_on_time
        if prospect := outlook.of(job):
            start, end, chance = began or prospect.start, prospect.end, prospect.chance
        elif job.expected_start_at and job.expected_end_at:
            start, end = began or job.expected_start_at, job.expected_end_at
        else:
            start = began or calendar.start(max(free, start_by(job, calendar)), 0)
            free = end = max(calendar.finish(start, sum((job.expected_s or ())[1:])), free)
        times.append(Placed(machine.name, job, start, max(end, start, moment), 0.0, chance))
    for it in sorted(times, key=lambda it: it.start):
        if not it.job.outside and family != (family := machine.family_of(it.job.operation)):
            it = it._replace(setup_s=setup_of(it.job.operation))
        yield it


def start_by(job: Job, calendar: Calendar) -> float:
    """A job's own `start_at` is kept up to date only once it is next."""
    return calendar.start(job.due_at, -job.planned_lead_s)
