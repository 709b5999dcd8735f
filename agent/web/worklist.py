"""What a machine or a person could do next, in the order of the one forecast."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Literal

from pydantic import BaseModel

from agent.runtime.forecasts import ForecastCache, MachineView
from agent.runtime.service import Agent
from agent.scheduling.ovens import can_join
from agent.scheduling.shop import Job, Machine
from agent.scheduling.shop.machine import with_hours
from agent.web.machines import timed_wait
from config import CalendarError
from storage.queries import recall

_READY, _NOT_READY, _ASIDE = 4, 2, 20  # so many of each are listed


class Listed(BaseModel):
    """One operation. Moments are epoch seconds."""

    job_id: str
    step: str | None
    product: str
    quantity: int
    made: int
    scrap: int
    due_at: float
    action: Literal["start", "join", "scrap"] | None = None  # what an operator can do with it now
    waits_for: str | None = None
    ready_at: float | None = None
    aside: str | None = None  # why it was put aside
    earlier_steps: list[str] = []  # of a job in hand: those from which scrap could be made again


class Worklist(BaseModel):
    """`jobs` leaves out the one that the machine's signal names."""

    in_hand: list[Listed]
    jobs: list[Listed]
    made_at: float | None  # of the forecast
    fresh: bool


class Visit(BaseModel):
    machine: str
    job_id: str
    start: float


class Round(BaseModel):
    """A person's likely next starts and, if they are away, when their hours next begin."""

    visits: list[Visit]
    away: bool
    back_at: float | None = None
    made_at: float | None
    fresh: bool


def worklist(agent: Agent, cache: ForecastCache, name: str) -> Worklist:
    views, moment = _views(agent, cache, [name]), cache.now()
    machine, planned = views[name].machine, _planned(views[name], views.values())
    ready = list(islice((job for job in planned if not _waits_for(job, moment)), _READY))
    coming = list(islice((job for job in planned if _waits_for(job, moment)), _NOT_READY))
    shown = {id(job) for job in (*ready, *coming)}
    aside = [job for _, job in _open_to(name, views.values()) if job.is_held and job.put_aside]
    listed = [*(job for job in planned if id(job) in shown), *aside[:_ASIDE]]
    return Worklist(
        in_hand=_in_hand(agent, machine),
        jobs=[_to_come(machine, job, moment) for job in listed],
        made_at=views[name].made_at,
        fresh=views[name].fresh,
    )


def round_of(agent: Agent, cache: ForecastCache, person: str) -> Round:
    names, moment = agent.settings.people[person].machines, cache.now()
    views = _views(agent, cache, names)
    rows = ((view, job) for view in views.values() for job in view.machine.unfinished)
    bars = [(it.bar, job) for view, job in rows if job.state == "waiting" and (it := view.of(job))]
    theirs = sorted((it for it in bars if it[0].person == person), key=lambda it: it[0].start)
    own = [views[name] for name in names]
    dated = (hours for view in own for hours in view.machine.hours)
    calendar = with_hours(agent.settings.calendar_of_person(person), dated, person)
    found = Round(
        visits=[
            Visit(machine=bar.machine, job_id=job.name, start=bar.start)
            for bar, job in theirs[:_READY]
        ],
        away=not calendar.is_open(moment),
        made_at=min((view.made_at for view in own if view.made_at), default=None),
        fresh=all(view.fresh for view in own),
    )
    with suppress(CalendarError):  # they have no hours to come
        found.back_at = calendar.start(moment, 0) if found.away else None
    return found


def _views(agent: Agent, cache: ForecastCache, names: Sequence[str]) -> dict[str, MachineView]:
    """These machines of a cell, and any others there that list work which they might be given."""
    settings = agent.settings
    with agent.database.read() as connection:
        sharing = recall.with_choices(connection, settings.cells[settings.machines[names[0]].cell])
    return cache.of({*names, *sharing}, settings)


def _open_to(name: str, views: Iterable[MachineView]) -> Iterator[tuple[MachineView, Job]]:
    """The waiting operations that are listed on the machine, or that it may take from another."""
    for view in views:
        for job in view.machine.unfinished:
            offered = view.machine.name == name or name in (job.choices or ())
            if offered and job.state == "waiting" and not job.outside:
                yield view, job


def _planned(own: MachineView, views: Iterable[MachineView]) -> list[Job]:
    """First those that the forecast has on this machine. Without one, the queue's order holds."""
    name = own.machine.name

    def place(row: tuple[MachineView, Job]) -> tuple[bool, float]:
        view, job = row
        if not view.machine.links:
            return False, 0.0
        if found := view.of(job):
            return found.bar.machine != name, found.bar.start
        return view is not own, job.start_at

    rows = [it for it in _open_to(name, views) if not it[1].is_held]
    return [job for _, job in sorted(rows, key=place) if job is not own.machine.current]


def _waits_for(job: Job, moment: float) -> str | None:
    if job.awaited or job.awaits:
        return "an earlier step" if job.awaited else "its parts"
    return timed_wait(job, moment)


def _to_come(machine: Machine, job: Job, moment: float) -> Listed:
    listed = _listed(job)
    listed.aside = job.held_reason if job.is_held else None
    listed.waits_for = _waits_for(job, moment)
    if not (job.awaited or job.awaits) and job.not_before > moment:
        listed.ready_at = job.not_before
    # A start would break off the run that the machine has, or end its stop.
    running = machine.in_hand and machine.in_hand.state == "running"
    if not (listed.waits_for or machine.starts_held):
        fits = machine.knows(job.operation) and can_join(machine, job)
        listed.action = "join" if fits else None if running else "start"
    return listed


def _in_hand(agent: Agent, machine: Machine) -> list[Listed]:
    load = machine.all_in_hand
    with agent.database.read() as connection:
        rows = recall.steps_of(connection, [job.name for job in load if job.route_job])
    steps = sorted({(job.name, job.step_no or 1, job.step or "") for _, job in rows})
    listed = [_listed(job) for job in load]
    for it, job in zip(listed, load, strict=True):
        it.action = "scrap"
        it.earlier_steps = [
            s for name, k, s in steps if name == job.name and k < (job.step_no or 1)
        ]
    return listed


def _listed(job: Job) -> Listed:
    counts = {"quantity": job.quantity, "made": job.made or 0, "scrap": job.scrap or 0}
    return Listed(job_id=job.name, step=job.step, product=job.product, due_at=job.due_at, **counts)
