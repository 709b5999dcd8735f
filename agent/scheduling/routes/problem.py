"""Machines that routes join, as the solver sees them: in seconds on the clock from now."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from agent.scheduling.problem import (
    Kind,
    load_of,
    open_stop,
    promised_costs,
    under_way,
    waiting_kind,
)
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import HOUR, work_in_hand
from config import Calendar, Settings
from solver import Costs, routes

_HORIZON_S = 120 * 86400  # of closed hours that are given one by one
_BEFORE_CLOSING_S = HOUR / 2


class Row(NamedTuple):
    machine: str
    job: Job


Route = list[Row]  # the steps that a job has left; a plain job has one


def joined(machines: Mapping[str, Machine], names: Iterable[str]) -> dict[str, Machine]:
    """These machines, and all that unfinished routes lead to from them."""
    found: dict[str, Machine] = {}
    ahead = list(names)
    while ahead:
        if (name := ahead.pop()) not in found and name in machines:
            found[name] = machine = machines[name]
            ahead += {other for job in machine.unfinished for other in job.route or ()}
    return found


class Network:
    """promised: the jobs by rank, without what is on hold or on a machine that has left."""

    def __init__(self, machines: Mapping[str, Machine], settings: Settings, now: float) -> None:
        self.machines = {name: it for name, it in machines.items() if name in settings.machines}
        self._settings, self._now = settings, now
        self._hours, self.kind = cache(self._new_hours), cache(self._new_kind)
        jobs: dict[tuple[str, str], Route] = defaultdict(list)
        for name, machine in self.machines.items():
            for job in (*machine.queue.values(), *machine.coming.values()):
                jobs[job.name, "" if job.route_job else name].append(Row(name, job))
        self.promised = sorted(
            (sorted(route, key=lambda row: row.job.step_no or 1) for route in jobs.values()),
            key=lambda route: (route[0].job.position, route[0].job.name, route[0].machine),
        )

    def problem(self, jobs: Sequence[routes.Job] | None = None) -> routes.Problem:
        """Of these jobs, or of the promised ones."""
        jobs = [*map(self.job, self.promised)] if jobs is None else jobs
        return routes.Problem({name: self._station(name) for name in self.machines}, tuple(jobs))

    def job(self, route: Route, costs: Costs | None = None) -> routes.Job:
        """A promised job."""
        first, last = route[0].job, route[-1].job
        waits = [(row.job.waiting_cost or 0) / HOUR for row in route]
        steps = [
            routes.Step((self._option(row),), wait, self._start(row), row.job.step or "")
            for row, wait in zip(route, [*waits[1:], 0.0], strict=True)
        ]
        elapsed = None
        if first.state in ("released", "running"):
            option, elapsed = self._under_way(route[0], steps[0].options[0])
            steps[0] = replace(steps[0], options=(option,))
        return routes.Job(
            tuple(steps),
            costs or promised_costs(last),
            due=last.due_at - self._now,
            wanted=None if last.wanted_at is None else last.wanted_at - self._now,
            quoted=last.quoted_on_time,
            elapsed=elapsed,
            steps_done=(first.step_no or 1) - 1,
            waiting_cost=waits[0],
            age=max(self._now - first.quoted_at, 0.0),
        )

    def option(self, machine: str, operation: str, pieces: int, outside: bool) -> routes.Option:
        """The machine must have a model of the operation. For a supplier, it only keeps that."""
        if outside:
            return routes.Option(None, self.machines[machine].models[operation].processing)
        kind = self.kind(machine, operation, pieces)
        return routes.Option(machine, kind.time, kind.with_setup, kind.family, kind.shares)

    def lead(self, machine: str, job: Job, start: float) -> float:
        """A planned start, as it is stored.

        A supplier's may fall when the shop is closed. The part then goes before it closes, since
        the next morning would be too late.
        """
        calendar, at = self._settings.calendar_of(machine), self._now + start
        if job.outside and not calendar.is_open(at):
            at = max(calendar.start(at, -_BEFORE_CLOSING_S), self._now)
        return round(calendar.between(at, job.due_at), 3)

    def _option(self, row: Row) -> routes.Option:
        job = row.job
        return self.option(row.machine, job.operation, job.pieces_to_run, bool(job.outside))

    def _start(self, row: Row) -> float:
        calendar = self._settings.calendar_of(row.machine)
        return calendar.start(row.job.due_at, -row.job.planned_lead_s) - self._now

    def _under_way(self, row: Row, option: routes.Option) -> tuple[routes.Option, float]:
        machine, job = self.machines[row.machine], row.job
        if job.outside:
            since = min(filter(None, [job.released_at, job.started_at]), default=self._now)
            return option, max(self._now - since, 0.0)
        work = work_in_hand(machine, job, alone=True)
        stop = open_stop(machine, self._settings, self._now)
        rest, elapsed = under_way(machine, self._settings, self._now, job, work, stop)
        return replace(option, processing=rest, with_setup=None, shares=None), elapsed

    def _station(self, name: str) -> routes.Station:
        machine = self.machines[name]
        busy = machine.current and machine.current.state != "waiting"  # its time has the stop in it
        return routes.Station(
            self._hours(self._settings.calendar_of(name)),
            free_at=max((machine.down_until or 0) - self._now, 0.0),
            down_for=None if busy else open_stop(machine, self._settings, self._now),
            family=machine.family,
            load=load_of(machine, self._settings, self._now),
        )

    def _new_kind(self, machine: str, operation: str, pieces: int) -> Kind:
        return waiting_kind(self.machines[machine], operation, pieces)

    def _new_hours(self, calendar: Calendar) -> routes.Hours:
        now, end = self._now, self._now + _HORIZON_S
        closed = tuple((max(a - now, 0.0), b - now) for a, b in calendar.closed(now, end))
        share = calendar.between(now, end) / _HORIZON_S
        return routes.Hours(closed, _HORIZON_S, min(max(share, 0.01), 1.0))
