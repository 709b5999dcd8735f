"""What advice goes by: the machines, their forecast, and what has happened lately."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from agent.scheduling.forecast import JobForecast, JobForecasts, Machines
from agent.scheduling.shop import Job, Row
from agent.scheduling.times import whole_mean
from config import Calendar, Settings


class PlanChange(NamedTuple):
    """A planner's message that was applied."""

    kind: str
    job_id: str | None
    batch_id: str | None
    at: float


@dataclass(frozen=True)
class Situation:
    """when: writes a moment for the reader.
    finished, changes: the latest operations that were completed, and the planners' latest changes.
    """

    machines: Machines
    forecasts: JobForecasts
    settings: Settings
    now: float
    when: Callable[[float], str]
    finished: Sequence[Row] = ()
    changes: Sequence[PlanChange] = ()

    def steps(self, machine: str, job: Job) -> list[Row]:
        """The unfinished operations of the job that this one belongs to, in order."""
        if not job.route:
            return [Row(machine, job)]
        names = (name for name in dict.fromkeys(job.route) if name in self.machines)
        rows = (Row(name, it) for name in names for it in self.machines[name].steps_of(job.name))
        return sorted(rows, key=lambda row: row.job.step_no or 1)

    def parts(self, job: Job) -> Iterator[Row]:
        """The last operation of each job that it still waits for."""
        for name, machine in self.machines.items() if job.awaits else ():
            for part in machine.unfinished:
                if part.is_last and part.part_of and part.name in (job.awaits or ()):
                    yield Row(name, part)

    def forecast(self, row: Row) -> JobForecast | None:
        return self.forecasts.get(row.machine, {}).get(row.job.job_id)

    def calendar(self, machine: str) -> Calendar:
        return self.machines[machine].calendar_in(self.settings)

    def work(self, row: Row) -> float:
        """The mean working time of an operation, with its set-up."""
        machine, job = self.machines[row.machine], row.job
        if not machine.knows(job.operation):
            return 0.0
        if job.outside:
            return machine.model(job.operation).processing.mean
        return whole_mean(machine, job.operation, 1.0, job.pieces_to_run, True)

    def was_changed(self, job: Job, kinds: Sequence[str], since: float) -> float | None:
        """When a planner last sent such a message about it, if that was after this moment.

        An order list may have been about any job.
        """
        moments = (
            it.at
            for it in self.changes
            if it.kind in kinds and it.at >= since
            if it.kind == "import"
            or (it.job_id == job.name if it.job_id else it.batch_id == job.batch_id)
        )
        return max(moments, default=None)
