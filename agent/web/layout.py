"""The bars of the timelines: each open job where its forecast has it, with its set-up."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from agent.runtime.forecasts import MachineView
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import lots_of
from config import Calendar, Settings


class Placed(NamedTuple):
    """The first `setup_s` of its working time are its set-up."""

    machine: str
    job: Job
    start: float
    end: float
    setup_s: float = 0.0
    listed_on: str | None = None  # of an open job, which may be likelier to run on another machine


def lay_out(
    views: Iterable[MachineView], settings: Settings, now: float
) -> dict[str, list[Placed]]:
    """By machine and in order of time, all open jobs but those on hold with no end."""
    machines = {view.machine.name: view for view in views}
    placed: dict[str, list[Placed]] = {name: [] for name in machines}
    for name, view in machines.items():
        for job in view.machine.unfinished:
            if it := _placed(view, job, view.machine.calendar_in(settings), now):
                placed.get(it.machine, placed[name]).append(it)
    return {
        name: list(_with_setups(machines[name].machine, sorted(own, key=lambda it: it.start)))
        for name, own in placed.items()
    }


def start_by(job: Job, calendar: Calendar) -> float:
    """A job's own `start_at` is kept up to date only once it is next."""
    return calendar.start(job.due_at, -job.planned_lead_s)


def _placed(view: MachineView, job: Job, calendar: Calendar, now: float) -> Placed | None:
    """Until a job has a forecast, it is drawn as it was quoted."""
    name = view.machine.name
    began = None if job.state == "waiting" else job.started_at or job.released_at
    if forecast := view.of(job):
        place, start, end, _ = forecast.bar
    elif job.is_held:
        return None
    else:
        place, start = name, began or calendar.start(max(now, start_by(job, calendar)), 0)
        end = calendar.finish(start, _quoted_length(job))
    start = began or start
    return Placed(name if began else place, job, start, max(end, start, now), listed_on=name)


def _quoted_length(job: Job) -> float:
    return sum((job.expected_s or ())[1:]) * job.pieces_to_run / job.quantity


def _with_setups(machine: Machine, placed: list[Placed]) -> Iterator[Placed]:
    @cache
    def setup_of(operation: str) -> float:
        model = machine.model(operation)
        return setup.mean if model.lots and (setup := lots_of(model).setup) else 0.0

    family = machine.family
    for it in placed:
        if not it.job.outside and family != (family := machine.family_of(it.job.operation)):
            it = it._replace(setup_s=setup_of(it.job.operation))
        yield it
