"""When each job is likely to have its machine, for the timelines."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import lots_of
from agent.web.outlook import Outlook
from config import Calendar, Settings


class Placed(NamedTuple):
    """The first `setup_s` of its working time are its set-up."""

    machine: str
    job: Job
    start: float
    end: float
    setup_s: float = 0.0


def lay_out(outlooks: Iterable[Outlook], settings: Settings, now: float) -> dict[str, list[Placed]]:
    """By machine and in order of time, all its open jobs but the held ones."""
    machines, placed, routed = {}, {}, []
    for outlook in outlooks:
        machine = machines[outlook.machine.name] = outlook.machine
        own = list(_foreseen(outlook, settings.calendar_of(machine.name), now))
        placed[machine.name] = own if machine.is_plain else []
        routed += [] if machine.is_plain else own
    free = {name: max(now, machine.down_until or 0) for name, machine in machines.items()}
    for it in _one_at_a_time(routed, free, settings):
        placed[it.machine].append(it)
    return {name: list(_with_setups(machines[name], own)) for name, own in placed.items()}


def start_by(job: Job, calendar: Calendar) -> float:
    """A job's own `start_at` is kept up to date only once it is next."""
    return calendar.start(job.due_at, -job.planned_lead_s)


def _foreseen(outlook: Outlook, calendar: Calendar, now: float) -> Iterator[Placed]:
    """By the forecast or, until there is one, by the plan and the times that were quoted."""
    machine = outlook.machine
    free = max(now, machine.down_until or 0)
    for job in (*machine.queue.values(), *machine.coming.values()):
        began = None if job.state == "waiting" else job.started_at or job.released_at
        if prospect := outlook.of(job):
            start, end = began or prospect.start, prospect.end
        else:
            start = began or calendar.start(max(free, start_by(job, calendar)), 0)
            free = end = max(calendar.finish(start, _quoted_length(job)), free)
        yield Placed(machine.name, job, start, max(end, start, now))


def _one_at_a_time(
    steps: list[Placed], free: dict[str, float], settings: Settings
) -> Iterator[Placed]:
    """A forecast of routes gives averages, which may overlap or fall on a Sunday.

    This makes one likely course of them, with each step as long as it was quoted.
    """
    turns, ready = [], dict[str, float]()
    for it in sorted(steps, key=lambda it: it.job.step_no or 0):
        turn = it.start
        if name := it.job.route_job:
            turn = ready[name] = max(turn, ready.get(name, 0))
        turns.append((it.job.state == "waiting", turn, it))
    ready.clear()
    for waiting, _, it in sorted(turns, key=lambda turn: turn[:2]):
        job, hours = it.job, settings.calendar_of(it.machine)
        if waiting:
            after = ready.get(job.route_job or "", 0), 0 if job.outside else free[it.machine]
            start = hours.start(max(it.start, *after), 0)
            if job.outside:
                end = start + it.end - it.start
            else:
                end = hours.finish(start, _quoted_length(job) or hours.between(it.start, it.end))
            it = it._replace(start=start, end=end)
        if job.route_job:
            ready[job.route_job] = it.end
        if not job.outside:
            free[it.machine] = it.end
        yield it


def _quoted_length(job: Job) -> float:
    return sum((job.expected_s or ())[1:]) * job.pieces_to_run / job.quantity


def _with_setups(machine: Machine, placed: list[Placed]) -> Iterator[Placed]:
    @cache
    def setup_of(operation: str) -> float:
        model = machine.models[operation]
        return setup.mean if model.lots and (setup := lots_of(model).setup) else 0.0

    family = machine.family
    for it in placed:
        if not it.job.outside and family != (family := machine.family_of(it.job.operation)):
            it = it._replace(setup_s=setup_of(it.job.operation))
        yield it
