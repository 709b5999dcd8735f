"""The machines as they stand, and the latest forecasts of their jobs.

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
from agent.runtime.attempts import Solver
from agent.runtime.persistence import load_machines
from agent.scheduling.routes.problem import joined
from agent.scheduling.shop import Job, Machine
from agent.web.prospects import Prospect, Prospects, as_recorded, foresee_all
from config import Settings
from storage import Database
from storage.queries import board

log = logging.getLogger(__name__)

_KEEPS_S = 2, 120  # the bounds on how long the forecast of an unchanged queue holds
_REST = 4  # times as long as a forecast took, before one that no page is waiting for

Group = Mapping[str, Machine]  # one machine, or all that routes join


class Outlook(NamedTuple):
    """The machine as it is now. Its prospects may be from before its latest event."""

    machine: Machine
    prospects: Mapping[str, Prospect]
    fresh: bool

    def of(self, job: Job) -> Prospect | None:
        found = self.prospects.get(job.job_id)
        return found if found and found.due == job.due_at and not job.is_held else None


class _Forecast(NamedTuple):
    of: Group
    prospects: Mapping[str, Prospects]
    keeps_until: float

    def is_of(self, group: Group) -> bool:
        return all(self.of.get(name) is machine for name, machine in group.items())


_NONE = _Forecast({}, {}, 0.0)


class Outlooks:
    def __init__(self, database: Database, pool: Solver, clock: Clock = SYSTEM) -> None:
        self._database, self._pool, self._clock = database, pool, clock
        self._reading = threading.Lock()
        self._ends: dict[str, int] = {}  # of each cell's log, when the machines were last read
        self._machines: dict[str, Machine] = {}
        self._moved = threading.Condition()  # guards the rest
        self._forecasts: dict[str, _Forecast] = {}
        self._wanted: OrderedDict[str, tuple[Group, Settings]] = OrderedDict()
        self._awaited = 0  # by so many pages
        self._working = False

    def of(
        self, names: Collection[str], settings: Settings, patience: float = 0.0
    ) -> dict[str, Outlook]:
        """With `patience`, these machines go first, and are waited for so many seconds.

        Only then are routes forecast: that takes a whole cell, and the records have a recent one.
        """
        machines = self._read({*names, *settings.machines} if patience else names)
        groups = {name: joined(machines, [name]) for name in names} if patience else {}
        groups |= {name: {name: machines[name]} for name in names if machines[name].is_plain}
        with self._moved:
            stale = [name for name, group in groups.items() if not self._is_fresh(name, group)]
            for name in stale:
                self._wanted[name] = groups[name], settings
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
            return {name: self._outlook(machines[name], groups.get(name)) for name in names}

    def _read(self, names: Collection[str]) -> dict[str, Machine]:
        """Only those that have had an event are read again."""
        with self._reading, self._database.read() as connection:
            self._ends, changed = board.changed_since(connection, self._ends)
            for name in list(self._machines) if changed is None else changed:
                self._machines.pop(name, None)
            if missing := [name for name in names if name not in self._machines]:
                self._machines |= load_machines(connection, missing)
            return {name: self._machines[name] for name in names}

    def _is_fresh(self, name: str, group: Group) -> bool:
        kept = self._forecasts.get(name, _NONE)
        holds = kept.is_of(group) and self._clock.steady() < kept.keeps_until
        return holds or not (group[name].queue or group[name].coming)

    def _outlook(self, machine: Machine, group: Group | None) -> Outlook:
        name = machine.name
        prospects = self._forecasts.get(name, _NONE).prospects.get(name, {})
        if not (machine.is_plain or self._is_fresh(name, {name: machine})):
            prospects = as_recorded(machine)
        return Outlook(machine, prospects, group is None or self._is_fresh(name, group))

    def _work(self) -> None:
        while True:
            with self._moved:
                if not self._wanted:
                    self._working = False
                    return
                name, (group, settings) = next(iter(self._wanted.items()))
            began = time.monotonic()
            forecast = self._forecast(group, settings)
            took = time.monotonic() - began
            with self._moved:
                pause = min(took * (_REST if name in self._forecasts else 1), 2)
                for each in group:
                    self._forecasts[each] = forecast
                    self._wanted.pop(each, None)
                self._moved.notify_all()
                if len(group) == 1:
                    self._moved.wait_for(lambda: self._awaited and self._wanted, pause)
            if len(group) > 1:  # a busy cell is never up to date, and a page keeps asking
                time.sleep(min(_REST * took, 10))

    def _forecast(self, group: Group, settings: Settings) -> _Forecast:
        now, prospects = self._clock.now(), {}
        try:
            prospects = foresee_all(group.values(), settings, self._pool, now)
        except RuntimeError as error:  # the pool's way to say that the agent is stopping
            log.debug("%s: no forecast for the board: %s", min(group), error)
        except Exception:
            log.exception("%s: the forecast for the board failed", min(group))
        shortest, longest = _KEEPS_S
        ends = (it.end for own in prospects.values() for it in own.values())
        keeps = min(max((min(ends, default=now + 10 * longest) - now) / 10, shortest), longest)
        return _Forecast(group, prospects, self._clock.steady() + keeps)
