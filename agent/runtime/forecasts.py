"""The machines as they stand, and the latest forecasts of their jobs, for the pages to show.

A page never waits for the whole shop to be forecast. It gets what there is, and what is out of
date is made anew behind it. All is read from the database, so any agent can do it.
"""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from agent.clock import SYSTEM, Clock
from agent.runtime.attempts import Pooled, Prepared, Solver
from agent.runtime.replica import Replica
from agent.runtime.what_if import Book
from agent.scheduling.forecast import JobForecast, JobForecasts, Machines, as_recorded
from agent.scheduling.shop import Job, Machine
from agent.scheduling.shop.groups import group_of
from agent.scheduling.snapshot import Snapshot
from config import CalendarError, Settings
from solver import SolverError
from storage import Database
from storage.queries import retired

log = logging.getLogger(__name__)

_KEEPS_S = 2, 120  # the bounds on how long the forecast of an unchanged queue holds
_REST = 4  # times as long as a forecast took, before one that no page is waiting for


class MachineView(NamedTuple):
    """The machine as it is now. Its forecasts may be from before its latest event.

    made_at: when they were made, if they have been.
    overtaken: whether it, or a machine that it is linked to, has had an event since.
    hours_changed: whether it has stopped or resumed since, or has been given other hours.
    """

    machine: Machine
    forecasts: Mapping[str, JobForecast]
    fresh: bool
    made_at: float | None = None
    overtaken: bool = False
    hours_changed: bool = False

    def of(self, job: Job) -> JobForecast | None:
        found = self.forecasts.get(job.job_id)
        planned = not job.is_held or job.held_until
        return found if found and found.due == job.due_at and planned else None


class _Kept(NamedTuple):
    of: Machines  # a group
    forecasts: JobForecasts
    keeps_until: float
    made_at: float | None = None
    settings: Settings | None = None


_NONE = _Kept({}, {}, 0.0)


class ForecastCache:
    def __init__(self, database: Database, pool: Solver, clock: Clock = SYSTEM) -> None:
        self._database, self._pool, self._clock = database, pool, clock
        self._replica = Replica(database)
        self._snapshots: dict[str, Snapshot] = {}  # each machine's latest, to reuse
        self._moved = threading.Condition()  # guards the rest
        self._kept: dict[str, _Kept] = {}
        self._wanted: OrderedDict[str, tuple[Machines, Settings]] = OrderedDict()
        self._awaited = 0  # by so many pages
        self._urgent = False  # whether the last forecast knows nothing of some stop
        self._working = False

    def of(
        self, names: Collection[str], settings: Settings, patience: float = 0.0
    ) -> dict[str, MachineView]:
        """With `patience`, these machines go first, and are waited for so many seconds."""
        machines = self._replica.read({*names, *settings.machines})
        with self._moved:
            if any(it.settings is not settings for it in self._kept.values()):
                self._kept = {
                    k: it._replace(keeps_until=0, settings=settings) for k, it in self._kept.items()
                }
            stale = [name for name in names if not self._is_fresh(name, machines)]
            for name in stale:
                self._wanted[name] = machines, settings
                if patience:
                    self._wanted.move_to_end(name, last=False)
            if any(_hours_changed(self._kept.get(it, _NONE), machines[it]) for it in stale):
                self._urgent = True
                self._moved.notify_all()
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
        return self._book(self._replica.read(self._names(settings)), settings)

    @property
    def plan(self) -> int:
        """It rises when the machines are read after a planner has changed the plan."""
        return self._replica.plan

    def now(self) -> float:
        return self._clock.now()

    def _book(self, machines: Machines, settings: Settings) -> Book:
        executor = Pooled(Prepared(settings), self._pool)
        return Book(self._database, settings, machines, self.now(), executor, self._snapshots)

    def _names(self, settings: Settings) -> list[str]:
        with self._database.read() as connection:
            return [*settings.machines, *retired.stranded(connection, settings.machines)]

    def _is_fresh(self, name: str, machines: Machines) -> bool:
        kept = self._kept.get(name, _NONE)
        holds = not _is_overtaken(kept, machines) and self._clock.steady() < kept.keeps_until
        return holds or not (machines[name].queue or machines[name].job_links)

    def _view(self, name: str, machines: Machines) -> MachineView:
        machine, kept = machines[name], self._kept.get(name, _NONE)
        forecasts, fresh = kept.forecasts.get(name, {}), self._is_fresh(name, machines)
        if machine.links and not fresh:
            forecasts = {**forecasts, **_recorded_since(kept, machine)}
        made_at = kept.made_at if forecasts else None
        overtaken = not fresh and _is_overtaken(kept, machines)
        return MachineView(
            machine,
            forecasts,
            fresh,
            made_at,
            overtaken,
            not fresh and _hours_changed(kept, machine),
        )

    def _work(self) -> None:
        while True:
            with self._moved:
                if not self._wanted:
                    self._working = False
                    return
                name, (machines, settings) = next(iter(self._wanted.items()))
            began = time.monotonic()
            kept = self._forecast(name, machines, settings)
            took = time.monotonic() - began
            with self._moved:
                pause = min(took * (_REST if name in self._kept else 1), 10)
                for each in kept.of:
                    self._kept[each] = kept
                    # A page may have asked meanwhile for a newer one, which waits its turn.
                    if (asked := self._wanted.pop(each, None)) and _is_overtaken(kept, asked[0]):
                        self._wanted[each] = asked
                self._moved.notify_all()
                if len(kept.of) == 1:
                    self._moved.wait_for(lambda: self._awaited and self._wanted, min(pause, 2))
                else:  # a busy cell is never up to date, and a page keeps asking
                    self._urgent = False
                    self._moved.wait_for(lambda: self._urgent, pause)

    def _forecast(self, name: str, machines: Machines, settings: Settings) -> _Kept:
        book, forecasts = self._book(machines, settings), JobForecasts()
        now = book.now
        group = {each: machines[each] for each in group_of(machines, [name])}
        try:
            forecasts = book.forecast([name])
        except (SolverError, CalendarError, RuntimeError) as error:  # the last: the pool is closed
            log.debug("%s: no forecast for the board: %s", name, error)
        except Exception:
            log.exception("%s: the forecast for the board failed", name)
        shortest, longest = _KEEPS_S
        ends = (it.end for each in forecasts.values() for it in each.values())
        keeps = min(max((min(ends, default=now + 10 * longest) - now) / 10, shortest), longest)
        return _Kept(group, forecasts, self._clock.steady() + keeps, now, settings)


def _is_overtaken(kept: _Kept, machines: Machines) -> bool:
    return any(machines.get(name) is not machine for name, machine in kept.of.items())


def _hours_changed(kept: _Kept, machine: Machine) -> bool:
    was = kept.of.get(machine.name, machine)
    return any(was[name] != machine[name] for name in ("down_since", "down_until", "hours"))


def _recorded_since(kept: _Kept, machine: Machine) -> dict[str, JobForecast]:
    """What the agent has stored since that forecast: a new job's quote, or a job's new risk."""
    was, known = kept.of.get(machine.name), kept.forecasts.get(machine.name, {})

    def is_newer(job: Job) -> bool:
        old = was and job.job_id in known and was.row(job.job_id)
        return not old or (old.due_at, old.at_risk) != (job.due_at, job.at_risk)

    return {} if was is machine else as_recorded(machine.name, filter(is_newer, machine.unfinished))
