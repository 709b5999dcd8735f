"""What stops, closed hours and the want of a person take from a job."""

from collections.abc import Iterable, Sequence

from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import setup_for
from config import Calendar, Settings

_ALL_HOURS = Calendar("UTC")


def job_hours(machine: Machine, settings: Settings) -> Calendar:
    """The hours in which a job that has begun goes on: all of them, if it runs unattended."""
    unattended = settings.machines[machine.name].unattended
    return _ALL_HOURS if unattended else machine.calendar_in(settings)


def worked(machine: Machine, settings: Settings, start: float, end: float) -> float:
    """How long the machine worked between two moments: reported stops and closed hours are out."""
    return outside_of(_stops(machine, end), job_hours(machine, settings), start, end)


def unstaffed(machine: Machine, settings: Settings, job: Job, moment: float) -> float:
    """The working time up to this moment in which the job's run has stood for want of a person."""
    since, hours = job.paused_at or moment, machine.calendar_in(settings)
    return (job.paused_s or 0.0) + outside_of(_stops(machine, moment), hours, since, moment)


def _stops(machine: Machine, end: float) -> list[Sequence[float]]:
    if machine.down_since is None:
        return [*machine.stops]
    return [*machine.stops, (machine.down_since, machine.down_until or end)]


def time_spent(machine: Machine, settings: Settings, job: Job, moment: float) -> float:
    """How much of the current job's set-up and cutting has passed by this moment."""
    since = machine.running_since(job)
    ran = 0.0 if since is None else worked(machine, settings, since, moment)
    if job.paused_at or job.paused_s:
        ran = max(ran - unstaffed(machine, settings, job, moment), 0.0)
    if not (setup := setup_for(machine, job)) or job.state == "waiting":
        return ran
    return round(ran + min(head_start(machine, settings, job, since or moment), setup.mean), 3)


def head_start(machine: Machine, settings: Settings, job: Job, start: float) -> float:
    """The wait from signal to start, beyond the usual: some machines start only once set up."""
    handling = machine.floor.handling.mean if machine.floor.handling else 0.0
    return max(worked(machine, settings, job.released_at or start, start) - handling, 0.0)


def outside_of(
    stops: Iterable[Sequence[float]], hours: Calendar, start: float, end: float
) -> float:
    between = hours.between
    stopped = sum(between(max(a, start), min(b, end)) for a, b in stops if a < end and b > start)
    return round(max(between(start, end) - stopped, 0.0), 3)
