"""The shop with and without a change, forecast on the same scenarios: who gains, and who loses."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from agent.scheduling.demand import Recent
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import (
    STEADY,
    JobForecast,
    JobForecasts,
    Machines,
    cell_around,
    forecast_versions,
)
from agent.scheduling.shop import Job
from agent.scheduling.snapshot import Snapshot
from config import Settings
from solver import shop

_STANDARD_ERRORS = 2  # by which a simulated chance must move before that is put down to the change

Key = tuple[str, str, float]


def identity(job: Job) -> Key:
    """What a job keeps when it moves, and what its namesake on another machine lacks."""
    return job.batch_id, job.name, job.quoted_at


class Promise(NamedTuple):
    """A job's last operation, which keeps or breaks its date, and the machine that lists it."""

    machine: str
    job: Job
    forecast: JobForecast | None

    @property
    def chance(self) -> float | None:
        return self.forecast.chance if self.forecast else None

    @property
    def end(self) -> float | None:
        return self.forecast.end if self.forecast else None


@dataclass(frozen=True)
class Version:
    """The machines in one state, and the forecasts of those that are being compared."""

    machines: Machines
    forecasts: JobForecasts

    @cached_property
    def promises(self) -> dict[Key, Promise]:
        return {
            identity(job): Promise(name, job, own.get(job.job_id))
            for name, own in self.forecasts.items()
            for job in self.machines[name].unfinished
            if job.is_last
        }

    @property
    def _to_customers(self) -> list[Promise]:
        """A component's date is promised to nobody, and matters only through its assembly."""
        return [it for it in self.promises.values() if not it.job.per_piece]

    @property
    def late(self) -> float:
        """How many jobs are expected to be late."""
        return sum(1 - it.chance for it in self._to_customers if it.chance is not None)

    @property
    def lateness(self) -> float:
        """The seconds by which their likely ends miss their dates, all together."""
        return sum(max((it.end or 0) - it.job.due_at, 0) for it in self._to_customers)

    @property
    def cost(self) -> float:
        """Of earliness, lateness and waiting. A job that cannot be forecast counts for nothing."""
        return sum(it.cost for own in self.forecasts.values() for it in own.values())


class JobChange(NamedTuple):
    """A new job has no `before`, and one that is cancelled or completed has no `after`."""

    before: Promise | None
    after: Promise | None

    @property
    def job(self) -> Job:
        return next(it.job for it in (self.after, self.before) if it)

    @property
    def name(self) -> str:
        return self.job.name

    @property
    def chances(self) -> list[float | None]:
        return [it.chance if it else None for it in self]

    @property
    def gain(self) -> float:
        """In its chance of being on time, if that is known both times."""
        before, after = self.chances
        return 0.0 if before is None or after is None else after - before

    @property
    def is_felt(self) -> bool:
        """Whether its chance moves by more than the luck of the draw would explain."""
        error = math.hypot(*(it.forecast.error for it in self if it and it.forecast))
        return abs(self.gain) > max(STEADY.grace, _STANDARD_ERRORS * error)


@dataclass(frozen=True)
class Comparison:
    before: Version
    after: Version

    @cached_property
    def jobs(self) -> list[JobChange]:
        before, after = self.before.promises, self.after.promises
        return [JobChange(before.get(key), after.get(key)) for key in before | after]

    def of(self, job: Job) -> JobChange:
        return JobChange(*(it.promises.get(identity(job)) for it in (self.before, self.after)))

    @cached_property
    def felt(self) -> list[JobChange]:
        """The jobs that gain or lose, the most first. Components are left out."""
        found = (it for it in self.jobs if it.is_felt and not it.job.per_piece)
        return sorted(found, key=lambda it: -abs(it.gain))


def compare(
    before: Machines,
    options: Sequence[Machines],
    settings: Settings,
    now: float,
    executor: Executor,
    recent: Recent,
    parameters: shop.Parameters = STEADY,
    known: dict[str, Snapshot] | None = None,
) -> list[Comparison]:
    """The machines as they are, against each option. Only what an option can reach is forecast."""
    changed = defaultdict[str | None, list[str]](list)  # by cell
    for name, machine in before.items():
        if any(option[name] is not machine for option in options):
            changed[entry.cell if (entry := settings.machines.get(name)) else None].append(name)
    versions = [Version(machines, {}) for machines in (before, *options)]
    for names in changed.values():
        members = {each for name in names for each in cell_around(before, name, settings)}
        cells = [{name: it.machines[name] for name in sorted(members)} for it in versions]
        found = forecast_versions(cells, names, settings, now, executor, recent, parameters, known)
        for version, own in zip(versions, found, strict=True):
            version.forecasts.update(own)
    return [Comparison(versions[0], version) for version in versions[1:]]
