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
    person: str | None = None
    work_s: float | None = None  # what is left of it, without any wait for a person


def lay_out(
    views: Iterable[MachineView], settings: Settings, now: float
) -> dict[str, list[Placed]]:
    """By machine and in turn, all open jobs but those on hold with no end."""
    machines = {view.machine.name: view for view in views}
    placed: dict[str, list[Placed]] = {name: [] for name in machines}
    for name, view in machines.items():
        calendar = view.machine.calendar_in(settings)
        for job in view.machine.unfinished:
            if it := _placed(view, job, calendar, now):
                placed.get(it.machine, placed[name]).append(it)
    return {
        name: list(_with_setups(machines[name].machine, _in_turn(machines[name].machine, own)))
        for name, own in placed.items()
    }


def _placed(view: MachineView, job: Job, calendar: Calendar, now: float) -> Placed | None:
    """Until a job has a forecast, it is drawn as it was quoted."""
    machine, person = view.machine, None
    if forecast := view.of(job):
        place, start, end, person = forecast.bar
    elif job.is_held:
        return None
    else:  # a job's own `start_at` is kept up to date only once it is next
        start = max(now, calendar.start(job.due_at, -job.planned_lead_s))
        place, start = machine.name, calendar.start(start, 0)
        end = calendar.finish(start, _quoted_length(job))
    if job.state != "waiting":
        place, start = machine.name, job.started_at or job.released_at or start
        person = job.person or person
    elif job is machine.current and not machine.is_down:  # the dispatch rule has announced it
        place = machine.name
    work_s = forecast.work if forecast else None
    return Placed(place, job, start, max(end, start, now), 0.0, machine.name, person, work_s)


def _in_turn(machine: Machine, placed: list[Placed]) -> list[Placed]:
    """The job that the machine's signal names comes first, whatever an older forecast says.

    Only while that job waits for its time may others be done before it.
    """

    def turn(it: Placed) -> tuple[bool, float]:
        if it.job is machine.current:
            return it.job.state == "waiting", it.job.start_at if it.job.state == "waiting" else 0
        return it.job.state == "waiting", it.start

    return sorted(placed, key=turn)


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
