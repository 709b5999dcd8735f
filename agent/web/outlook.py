"""The machines as they stand, and how their jobs are likely to go.

A page never waits for the whole shop to be forecast. It gets the latest forecasts, and those that
are out of date are made anew behind it. All is read from the database, so any agent can do it.
"""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import solver
from agent.clock import SYSTEM, Clock
from agent.runtime.attempts import Solver
from agent.runtime.persistence import load_machines
from agent.scheduling.problem import forecast_inputs
from agent.scheduling.shop import Job, Machine
from config import CalendarError, Settings
from storage import Database
from storage.queries import board

log = logging.getLogger(__name__)

_KEEPS_S = 2, 120  # the bounds on how long the forecast of an unchanged queue holds
_REST = 4  # times as long as a forecast took, before one that no page is waiting for


class Prospect(NamedTuple):
    """A job's chance of meeting `due`. It is done by `early`, `end` and `late` 1, 5 and 9 in 10."""

    due: float
    chance: float
    start: float
    early: float
    end: float
    late: float


class Outlook(NamedTuple):
    """The machine as it is now. Its prospects may be from before its latest event."""

    machine: Machine
    prospects: Mapping[str, Prospect]
    fresh: bool

    def of(self, job: Job) -> Prospect | None:
        found = self.prospects.get(job.job_id)
        return found if found and found.due == job.due_at and not job.is_held else None


class _Forecast(NamedTuple):
    of: Machine | None = None
    prospects: Mapping[str, Prospect] = {}
    keeps_until: float = 0.0


def foresee(machine: Machine, settings: Settings, pool: Solver, now: float) -> dict[str, Prospect]:
    """By job id. Without a forecast it is empty, and the planned starts and dates still stand."""
    if machine.queue and machine.name in settings.machines:
        calendar = settings.calendar_of(machine.name)
        with suppress(solver.SolverError, CalendarError):
            problem, leads = forecast_inputs(machine, settings, now)
            found, _ = pool.submit(len(leads), solver.forecast, problem, leads).result()
            return {
                job.job_id: Prospect(
                    job.due_at,
                    found.on_time[k],
                    calendar.start(now, found.start_median[k]),
                    *(
                        calendar.finish(now, by[k])
                        for by in (found.early, found.median, found.late)
                    ),
                )
                for k, job in enumerate(machine.queue.values())
            }
    return {}


class Outlooks:
    def __init__(self, database: Database, pool: Solver, clock: Clock = SYSTEM) -> None:
        self._database, self._pool, self._clock = database, pool, clock
        self._reading = threading.Lock()
        self._ends: dict[str, int] = {}  # of each cell's log, when the machines were last read
        self._machines: dict[str, Machine] = {}
        self._moved = threading.Condition()  # guards the rest
        self._forecasts: dict[str, _Forecast] = {}
        self._wanted: OrderedDict[str, tuple[Machine, Settings]] = OrderedDict()
        self._awaited = 0  # by so many pages
        self._working = False

    def of(
        self, names: Collection[str], settings: Settings, patience: float = 0.0
    ) -> dict[str, Outlook]:
        """With `patience`, these machines go first, and are waited for so many seconds."""
        machines = self._read(names)
        with self._moved:
            stale = [name for name in names if not self._outlook(machines[name]).fresh]
            for name in stale:
                self._wanted[name] = machines[name], settings
                if patience:
                    self._wanted.move_to_end(name, last=False)
            if stale and not self._working:
                self._working = True
                threading.Thread(target=self._work, name="outlook", daemon=True).start()
            if stale and patience:
                self._awaited += 1
                self._moved.notify_all()
                self._moved.wait_for(lambda: self._wanted.keys().isdisjoint(stale), patience)
                self._awaited -= 1
            return {name: self._outlook(machines[name]) for name in names}

    def _read(self, names: Collection[str]) -> dict[str, Machine]:
        """Only those that have had an event are read again."""
        with self._reading, self._database.read() as connection:
            self._ends, changed = board.changed_since(connection, self._ends)
            for name in list(self._machines) if changed is None else changed:
                self._machines.pop(name, None)
            if missing := [name for name in names if name not in self._machines]:
                self._machines |= load_machines(connection, missing)
            return {name: self._machines[name] for name in names}

    def _outlook(self, machine: Machine) -> Outlook:
        kept = self._forecasts.get(machine.name, _Forecast())
        fresh = kept.of is machine and self._clock.steady() < kept.keeps_until
        return Outlook(machine, kept.prospects, fresh or not machine.queue)

    def _work(self) -> None:
        while True:
            with self._moved:
                if not self._wanted:
                    self._working = False
                    return
                name, (machine, settings) = next(iter(self._wanted.items()))
            began = time.monotonic()
            forecast = self._forecast(machine, settings)
            with self._moved:
                rest = _REST if name in self._forecasts else 1
                self._forecasts[name] = forecast
                del self._wanted[name]
                self._moved.notify_all()
                pause = min(rest * (time.monotonic() - began), 2)
                self._moved.wait_for(lambda: self._awaited and self._wanted, pause)

    def _forecast(self, machine: Machine, settings: Settings) -> _Forecast:
        now, prospects = self._clock.now(), {}
        try:
            prospects = foresee(machine, settings, self._pool, now)
        except RuntimeError as error:  # the pool's way to say that the agent is stopping
            log.debug("%s: no forecast for the board: %s", machine.name, error)
        except Exception:
            log.exception("%s: the forecast for the board failed", machine.name)
        shortest, longest = _KEEPS_S
        first_end = min((each.end for each in prospects.values()), default=now + 10 * longest)
        keeps = min(max((first_end - now) / 10, shortest), longest)
        return _Forecast(machine, prospects, self._clock.steady() + keeps)
