"""Rows of jobs, put together as a planner knows them: steps into jobs, and jobs into orders."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from agent.messages.outgoing import QuotedJob
from agent.runtime.forecasts import MachineView
from agent.scheduling.forecast import JobForecast
from agent.scheduling.shop import FINISHED, Job
from agent.scheduling.watch import is_at_risk, is_long_shot
from agent.web.zones import page_zone, restated
from agent.wording import count, day_and_time, listed
from config import Calendar, Settings

Trouble = Literal["Late", "At risk", "Stopped", "On hold"]
_WORST_FIRST = ("Late", "At risk", "Stopped", "On hold", None)


class TrackedStep(NamedTuple):
    """A plain job has just one."""

    machine: str
    job: Job
    forecast: JobForecast | None

    @property
    def place(self) -> str:
        return "the supplier" if self.job.outside else self.machine

    @property
    def others(self) -> list[str]:
        """The other machines that may yet take it, if they come free first."""
        choices = self.job.choices if self.job.state == "waiting" else None
        return [name for name in choices or () if name != self.machine]

    @property
    def state(self) -> str:
        job = self.job
        if job.is_held:
            return "On hold"
        if job.state == "waiting":
            return "To come" if job.awaited or job.awaits else "Waiting"
        if job.outside and job.state not in FINISHED:
            return "To be sent" if job.state == "released" else "Sent out"
        words = {"released": "Told to start", "completed": "Done"}
        return words.get(job.state, job.state.capitalize())


@dataclass(frozen=True)
class Shop:
    """What a page goes by."""

    settings: Settings
    machines: Mapping[str, MachineView]
    now: float

    @property
    def is_unforeseen(self) -> bool:
        """Whether some machine's first forecast is still to come."""
        return any(not (it.fresh or it.forecasts) for it in self.machines.values())

    def is_stuck(self, machine: str) -> bool:
        """Whether it starts nothing, and nobody has said until when."""
        found = self.machines.get(machine)
        return bool(found and found.machine.starts_held and not found.machine.down_until)

    @cached_property
    def zone(self) -> ZoneInfo:
        return page_zone(self.settings)

    def when(self, moment: float) -> str:
        return day_and_time(moment, self.zone, self.now)

    def restated(self, text: str) -> str:
        return restated(text, self.settings, self.zone, self.now)

    def calendar_of(self, machine: str) -> Calendar:
        view = self.machines.get(machine)
        return (
            view.machine.calendar_in(self.settings) if view else self.settings.calendar_of(machine)
        )

    def about(self, step: "TrackedStep", moment: float) -> str:
        """A forecast time. As a mean it may fall in closed hours, and then reads as the opening."""
        calendar = self.calendar_of(step.machine)
        closed = not (step.job.outside or calendar.is_open(moment) or calendar.is_open(moment - 1))
        return self.when(calendar.start(moment, 0) if closed else moment)

    def open_rows(self) -> Iterable[tuple[str, Job]]:
        return ((name, job) for name, it in self.machines.items() for job in it.machine.unfinished)

    def jobs(self, rows: Iterable[tuple[str, Job]]) -> list["Tracked"]:
        steps: dict[tuple[str, str, str], list[TrackedStep]] = defaultdict(list)
        for machine, job in rows:
            if job.state != "moved":
                view = None if job.state in FINISHED else self.machines.get(machine)
                key = machine if job.is_local else "", job.batch_id, job.name
                steps[key].append(TrackedStep(machine, job, view.of(job) if view else None))
        return [
            Tracked(self, sorted(found, key=lambda step: step.job.step_no or 0))
            for found in steps.values()
        ]

    def orders(self, rows: Iterable[tuple[str, Job]]) -> list["TrackedOrder"]:
        jobs: dict[str, list[Tracked]] = defaultdict(list)
        for job in self.jobs(rows):
            jobs[job.last.job.batch_id].append(job)
        return [TrackedOrder(number, found) for number, found in jobs.items()]


def is_routed(job: Job) -> bool:
    return (job.steps or 1) > 1


@dataclass(frozen=True)
class Tracked:
    """One job, with one promise."""

    shop: Shop
    steps: list[TrackedStep]

    @property
    def last(self) -> TrackedStep:
        return self.steps[-1]

    @property
    def name(self) -> str:
        return self.last.job.name

    @property
    def due(self) -> float:
        return self.last.job.due_at

    @cached_property
    def to_come(self) -> list[TrackedStep]:
        """The first is where its part is now."""
        return [step for step in self.steps if step.job.state not in FINISHED]

    @cached_property
    def held(self) -> TrackedStep | None:
        """The first step on hold. One that was running goes on."""
        return next((step for step in self.to_come if step.job.is_held), None)

    @property
    def is_held(self) -> bool:
        return self.held is not None

    @property
    def is_under_way(self) -> bool:
        """Whether the step that it is at has had its signal, or has started."""
        return bool(self.to_come) and self.to_come[0].job.state != "waiting"

    @property
    def awaits_material(self) -> bool:
        return any((step.job.ready_at or 0) > self.shop.now for step in self.to_come)

    @property
    def is_overdue(self) -> bool:
        return bool(self.to_come) and self.due < self.shop.now

    @property
    def forecast(self) -> JobForecast | None:
        return self.last.forecast

    @property
    def chance(self) -> float | None:
        return 0.0 if self.is_overdue else self.forecast and self.forecast.chance

    @cached_property
    def trouble(self) -> Trouble | None:
        if not self.to_come:
            return None
        job, chance, (machine, next_up, _) = self.last.job, self.chance, self.to_come[0]
        if not job.per_piece:  # no customer waits for a component's own date
            if self.is_overdue:
                return "Late"
            at_risk = job.at_risk if chance is None else is_at_risk(job, chance)
            if at_risk or is_long_shot(job, chance, self.shop.settings):
                return "At risk"
        # Nobody knows how long these last, so the chance does not show what they cost.
        if held := self.held and self.held.job:
            return "On hold" if not held.held_until and held.turn_at < self.shop.now else None
        if self.shop.is_stuck(machine) and next_up.start_at <= self.shop.now:
            first = self.shop.machines[machine].machine.current
            if first and first.job_id == next_up.job_id:
                return "Stopped"
        return None if machine in self.shop.settings.machines else "Stopped"

    @property
    def state(self) -> str:
        if (self.last.job.lateness_s or 0) > 0:
            return "Done late"
        return self.trouble or (self.held or (self.to_come or [self.last])[0]).state

    @property
    def rank(self) -> tuple[int, float, float]:
        """The worst is least: the longest overdue, then the least likely, then the most behind."""
        end = self.forecast.end if self.forecast and not self.is_overdue else self.shop.now
        chance = 1.0 if self.chance is None else round(self.chance, 2)
        return _WORST_FIRST.index(self.trouble), chance, self.due - end


@dataclass(frozen=True)
class TrackedOrder:
    """The jobs of one `batch_id`."""

    number: str
    jobs: list[Tracked]

    @cached_property
    def open(self) -> list[Tracked]:
        return [job for job in self.jobs if job.to_come]

    @cached_property
    def troubled(self) -> list[Tracked]:
        return [job for job in self.open if job.trouble]

    @cached_property
    def worst(self) -> Tracked:
        """The job that stands for it: the one most in need or, of a finished order, the latest."""
        if self.open:
            return min(self.open, key=lambda job: job.rank)
        done = [job for job in self.lots if job.last.job.completed_at] or self.lots
        return max(done, key=lambda job: (job.state == "Done late", job.last.job.completed_at or 0))

    @cached_property
    def first_up(self) -> Tracked:
        """The job in trouble, or else the next to be due."""
        return self.worst if self.troubled or not self.open else min(self.open, key=_due)

    @cached_property
    def lots(self) -> list[Tracked]:
        """What the customer gets: no components, and no cancelled job unless all are."""
        ordered = [job for job in self.jobs if not job.last.job.per_piece] or self.jobs
        return [job for job in ordered if job.last.job.state != "cancelled"] or ordered

    @cached_property
    def to_deliver(self) -> list[Tracked]:
        return [job for job in self.lots if job.to_come] or self.open

    @property
    def last_due(self) -> Tracked:
        """The job whose date is the whole order's."""
        return max(self.to_deliver or self.lots, key=_due)

    @property
    def weakest(self) -> Tracked:
        """The open job whose chance stands for the order's, which can be no better."""
        return min(
            self.to_deliver,
            key=lambda job: (not job.is_overdue, job.chance is not None, job.chance or 0),
        )

    @property
    def end(self) -> tuple[Tracked, JobForecast] | None:
        """The open job that is likely to be done last, if all have a forecast."""
        known = [(job, job.forecast) for job in self.to_deliver if job.forecast]
        whole = len(known) == len(self.to_deliver)
        return max(known, key=lambda pair: pair[1].end, default=None) if whole else None

    @property
    def completed_at(self) -> float | None:
        return max(filter(None, (job.last.job.completed_at for job in self.lots)), default=None)

    @property
    def customers(self) -> str:
        return listed([*dict.fromkeys(filter(None, (j.last.job.customer for j in self.jobs)))], 2)

    @property
    def goods(self) -> str:
        return goods_of([job.last.job for job in self.lots])


def goods_of(jobs: Sequence[Job | QuotedJob]) -> str:
    """400 × shaft; 300 × shaft in 3 lots; or 3 jobs of shaft, bush."""
    parts = [*dict.fromkeys(job.product for job in jobs)]
    if parts[1:]:
        return f"{count(len(jobs), 'job')} of {listed(parts, 3)}"
    pieces = f"{sum(job.quantity for job in jobs):,}\N{NO-BREAK SPACE}× {parts[0]}"
    return pieces + f" in {len(jobs):,} lots" * (len(jobs) > 1)


def _due(job: Tracked) -> float:
    return job.due
