"""The machines as they stand, and the latest forecasts of their jobs, for the pages to show.

A page never waits for the whole shop to be forecast. It gets what there is, and what is out of
date is made anew behind it. All is read from the database, so any agent can do it.
"""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from agent.clock import SYSTEM, Clock
from agent.runtime.attempts import Pooled, Prepared, Solver
from agent.runtime.persistence import load_machines, recent_orders
from agent.runtime.what_if import Book
from agent.scheduling.draft import Draft
from agent.scheduling.events import HelpfulMove
from agent.scheduling.forecast import JobForecast, JobForecasts, as_recorded, forecast
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.shop.groups import group_of
from agent.scheduling.watch import is_at_risk
from agent.scheduling.what_if import helpful_moves
from config import CalendarError, Settings
from solver import SolverError
from storage import Database
from storage.queries import board, retired

log = logging.getLogger(__name__)

_KEEPS_S = 2, 120  # the bounds on how long the forecast of an unchanged queue holds
_REST = 4  # times as long as a forecast took, before one that no page is waiting for

Machines = Mapping[str, Machine]


class MachineView(NamedTuple):
    """The machine as it is now. Its forecasts may be from before its latest event.

    made_at: when they were made, if they have been.
    overtaken: whether it, or a machine that it is linked to, has had an event since.
    """

    machine: Machine
    forecasts: Mapping[str, JobForecast]
    fresh: bool
    made_at: float | None = None
    overtaken: bool = False
    moves: Sequence[HelpfulMove] = ()

    def of(self, job: Job) -> JobForecast | None:
        found = self.forecasts.get(job.job_id)
        planned = not job.is_held or job.held_until
        return found if found and found.due == job.due_at and planned else None


class _Kept(NamedTuple):
    of: Machines  # a group, and any machines that its jobs could be moved to
    forecasts: JobForecasts
    moves: Sequence[HelpfulMove]
    keeps_until: float
    made_at: float | None = None


_NONE = _Kept({}, {}, (), 0.0)


class ForecastCache:
    def __init__(self, database: Database, pool: Solver, clock: Clock = SYSTEM) -> None:
        self._database, self._pool, self._clock = database, pool, clock
        self._reading = threading.Lock()
        self._ends: dict[str, int] = {}  # of each cell's log, when the machines were last read
        self._machines: dict[str, Machine] = {}
        self._moved = threading.Condition()  # guards the rest
        self._kept: dict[str, _Kept] = {}
        self._wanted: OrderedDict[str, tuple[Machines, Settings]] = OrderedDict()
        self._awaited = 0  # by so many pages
        self._working = False

    def of(
        self, names: Collection[str], settings: Settings, patience: float = 0.0
    ) -> dict[str, MachineView]:
        """With `patience`, these machines go first, and are waited for so many seconds."""
        machines = self._read({*names, *settings.machines})
        with self._moved:
            stale = [name for name in names if not self._is_fresh(name, machines)]
            for name in stale:
                self._wanted[name] = machines, settings
                if patience:
                    self._wanted.move_to_end(name, last=False)
            if stale and not self._working:
                self._working = True
                threading.Thread(target=self._work, name="forecasts", daemon=True).start()
            if stale and patience:
                self._awaited += 1
                self._moved.notify_all()
                self._moved.wait_for(lambda: self._wanted.keys().isdisjoint(stale), patience)
                self._awaited -= 1
            return {name: self._view(name, machines) for name in names}

    def of_plant(self, settings: Settings, patience: float = 0.0) -> dict[str, MachineView]:
        """Every machine, and those that have left the settings with unfinished jobs."""
        return self.of(self._names(settings), settings, patience)

    def book(self, settings: Settings) -> Book:
        """The open orders as they are now, to try changes on."""
        machines = self._read(self._names(settings))
        executor = Pooled(Prepared(settings), self._pool)
        return Book(self._database, settings, machines, self.now(), executor)

    def now(self) -> float:
        return self._clock.now()

    def _names(self, settings: Settings) -> list[str]:
        with self._database.read() as connection:
            return [*settings.machines, *retired.stranded(connection, settings.machines)]

    def _read(self, names: Collection[str]) -> dict[str, Machine]:
        """Only those that have had an event are read again."""
        with self._reading, self._database.read() as connection:
            self._ends, changed = board.changed_since(connection, self._ends)
            for name in list(self._machines) if changed is None else changed:
                self._machines.pop(name, None)
            if missing := [name for name in names if name not in self._machines]:
                self._machines |= load_machines(connection, missing)
            return {name: self._machines[name] for name in names}

    def _is_fresh(self, name: str, machines: Machines) -> bool:
        kept = self._kept.get(name, _NONE)
        holds = not _is_overtaken(kept, machines) and self._clock.steady() < kept.keeps_until
        return holds or not (machines[name].queue or machines[name].job_links)

    def _view(self, name: str, machines: Machines) -> MachineView:
        machine, kept = machines[name], self._kept.get(name, _NONE)
        forecasts, fresh = kept.forecasts.get(name, {}), self._is_fresh(name, machines)
        if machine.links and not fresh:
            forecasts = {**forecasts, **_recorded_since(kept, machine)}
        moves = [it for it in kept.moves if machine.row(it.job.job_id) == it.job]
        made_at = kept.made_at if forecasts else None
        overtaken = not fresh and _is_overtaken(kept, machines)
        return MachineView(machine, forecasts, fresh, made_at, overtaken, moves)

    def _work(self) -> None:
        while True:
            with self._moved:
                if not self._wanted:
                    self._working = False
                    return
                name, (machines, settings) = next(iter(self._wanted.items()))
            began = time.monotonic()
            group = {each: machines[each] for each in group_of(machines, [name])}
            kept = self._forecast(name, machines, group, settings)
            took = time.monotonic() - began
            with self._moved:
                pause = min(took * (_REST if name in self._kept else 1), 10)
                for each in group:
                    self._kept[each] = kept
                    self._wanted.pop(each, None)
                self._moved.notify_all()
                if len(group) == 1:
                    self._moved.wait_for(lambda: self._awaited and self._wanted, min(pause, 2))
            if len(group) > 1:  # a busy cell is never up to date, and a page keeps asking
                time.sleep(pause)

    def _forecast(
        self, name: str, machines: Machines, group: Machines, settings: Settings
    ) -> _Kept:
        now, forecasts, moves = self._clock.now(), JobForecasts(), list[HelpfulMove]()
        executor = Pooled(Prepared(settings), self._pool)
        recent = partial(recent_orders, self._database)
        own = settings.cells[entry.cell] if (entry := settings.machines.get(name)) else ()
        cell, went_by = {**{each: machines[each] for each in own}, **group}, group
        try:
            forecasts = forecast(cell, group, settings, now, executor, recent)
            if entry and (troubled := _troubled(group, forecasts)):
                draft = Draft.apart(cell, name, settings, now, executor, recent)
                moves = [*helpful_moves(draft, troubled).moves]
                went_by = cell
        except (SolverError, CalendarError, RuntimeError) as error:  # the last: the pool is closed
            log.debug("%s: no forecast for the board: %s", name, error)
        except Exception:
            log.exception("%s: the forecast for the board failed", name)
        shortest, longest = _KEEPS_S
        ends = (it.end for each in forecasts.values() for it in each.values())
        keeps = min(max((min(ends, default=now + 10 * longest) - now) / 10, shortest), longest)
        return _Kept(went_by, forecasts, moves, self._clock.steady() + keeps, now)


def _is_overtaken(kept: _Kept, machines: Machines) -> bool:
    return any(machines.get(name) is not machine for name, machine in kept.of.items())


def _recorded_since(kept: _Kept, machine: Machine) -> dict[str, JobForecast]:
    """What the agent has stored since that forecast: a new job's quote, or a job's new risk."""
    was, known = kept.of.get(machine.name), kept.forecasts.get(machine.name, {})

    def is_newer(job: Job) -> bool:
        old = was and job.job_id in known and was.row(job.job_id)
        return not old or (old.due_at, old.at_risk) != (job.due_at, job.at_risk)

    return {} if was is machine else as_recorded(machine.name, filter(is_newer, machine.unfinished))


def _troubled(group: Machines, forecasts: JobForecasts) -> list[Row]:
    """The operations whose jobs are at risk or whose machines are stopped, the soonest first."""
    found = [
        (forecast.start, Row(name, job))
        for name, own in forecasts.items()
        for job_id, forecast in own.items()
        if (job := group[name].row(job_id))
        and (group[name].starts_held or is_at_risk(job, forecast.chance or 0.0))
    ]
    return [row for _, row in sorted(found, key=lambda pair: pair[0])]
