"""What the solver of routes is asked. Times are on the clock, counted from now; durations and
costs are in working time. Any units will do, used consistently."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from solver.errors import SolverError, number
from solver.estimate.capacity import Load
from solver.problem import Costs
from solver.processing import Processing
from solver.shop.hours import ALWAYS, Hours

MAX_STEPS = 15_000  # of all jobs together
MAX_NEW_STEPS = 3_000
MAX_ROUTE = 50
MAX_STATIONS = 500


def check_size(steps: int, new: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise SolverError(f"jobs: {steps:,} steps in all; give 1 to {MAX_STEPS:,}")
    if new > MAX_NEW_STEPS:
        raise SolverError(f"jobs: {new:,} new steps; quote up to {MAX_NEW_STEPS:,} at a time")


@dataclass(frozen=True)
class Station:
    """A machine.

    free_at: it works again only from then.
    down_for: a stop of unknown length, which keeps it for this long after `free_at`.
    family: what it is set up for.
    load: how busy orders keep it. Without one, none are expected and its time has no price.
    job_time: the whole time of a later order's step. By default, like the steps in the problem.
    """

    hours: Hours = ALWAYS
    free_at: float = 0.0
    down_for: Processing | None = None
    family: Hashable = None
    load: Load | None = None
    job_time: Processing | None = None

    def __post_init__(self) -> None:
        number("free_at", self.free_at)


@dataclass(frozen=True)
class Option:
    """One way to do a step: on a `machine` or, with None, at a supplier that keeps these `hours`.

    `processing`, `with_setup`, `family` and `shares` are those of a one-machine `Job`.
    """

    machine: str | None
    processing: Processing
    with_setup: Processing | None = None
    family: Hashable = None
    shares: Hashable = None
    hours: Hours = ALWAYS


@dataclass(frozen=True)
class Step:
    """A step that is still to finish. Once planned it has a `start`, maybe past, and one option.

    waiting_cost: the rate while the part waits after this step. After the last it is `holding`.
    """

    options: tuple[Option, ...]
    waiting_cost: float = 0.0
    start: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", tuple(self.options))
        number("waiting_cost", self.waiting_cost)
        if not self.options:
            raise SolverError(f"options: step {self.name!r} has none; give it a machine")
        if self.start is not None:
            number("start", self.start, signed=True)
            if len(self.options) > 1:
                raise SolverError(f"options: step {self.name!r} is planned; give only its own")


@dataclass(frozen=True)
class Job:
    """A promised job has a `due` date and a start for each step. A new one has no starts; if it
    has a `due` date, that is firm. Its costs run in the working time of its last step.

    wanted: the customer's date, which is quoted if it can have the usual chance.
    rush: it may put promises at risk, and waits for nothing unless it has a date within reach.
    quoted: the chance that a promised job was given. It may fall to that from a higher one.
    elapsed: the working time that its first step has run for, if that is under way. A new
        job may have it too, to be quoted anew.
    steps_done, waiting_cost: how many steps lie behind it, and the rate after the last of them.
    age: how long ago it was ordered. It is accepted, and no result depends on it.
    stands: the starts that a job has now, if it is quoted anew. The others are owed only the
        chances that they have with it among them.
    """

    steps: tuple[Step, ...]
    costs: Costs
    due: float | None = None
    wanted: float | None = None
    rush: bool = False
    quoted: float | None = None
    elapsed: float | None = None
    steps_done: int = 0
    waiting_cost: float = 0.0
    age: float = 0.0
    stands: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        if not 1 <= len(self.steps) <= MAX_ROUTE:
            raise SolverError(f"steps: {len(self.steps)} in a route; give 1 to {MAX_ROUTE}")
        for name in ("due", "wanted", "quoted", "elapsed", "waiting_cost", "age"):
            if (value := getattr(self, name)) is not None:
                number(name, value, signed=name in ("due", "wanted"))
        if (self.quoted or 0) > 1:
            raise SolverError(f"quoted: {self.quoted:g} is above 1; write 0.85 for 85%")
        if len({step.start is None for step in self.steps}) > 1:
            raise SolverError("start: only some of a job's steps have one; give all or none")
        if self.due is None and not self.is_new:
            raise SolverError("due: a job with planned starts has none; give its date")
        if self.elapsed is not None and len(self.steps[0].options) > 1:
            raise SolverError("elapsed: the running step has several options; give only its own")

    @property
    def is_new(self) -> bool:
        return self.steps[0].start is None

    @property
    def date(self) -> float | None:
        return self.wanted if self.due is None else self.due

    @property
    def is_single_step(self) -> bool:
        """Its whole route is one step on a machine."""
        on_a_machine = all(option.machine is not None for option in self.steps[0].options)
        return len(self.steps) == 1 and not self.steps_done and on_a_machine

    @property
    def keeps_turn(self) -> bool:
        """Whether it keeps its order among such jobs. One with a customer's date blocks nobody."""
        return self.is_single_step and self.wanted is None


@dataclass(frozen=True)
class Problem:
    """The machines by name, and the jobs by rank. New jobs may stand anywhere among the promised.

    A free machine takes, of the steps whose part is there and whose start has come, the one whose
    job is listed first. Nothing is interrupted.
    """

    stations: Mapping[str, Station]
    jobs: tuple[Job, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "stations", dict(self.stations))
        object.__setattr__(self, "jobs", tuple(self.jobs))
        steps = [step for job in self.jobs for step in job.steps]
        new = sum(step.start is None for step in steps)
        used = {option.machine for step in steps for option in step.options} - {None}
        check_size(len(steps), new)
        if len(used) > MAX_STATIONS:
            raise SolverError(f"stations: {len(used):,} are in use; give up to {MAX_STATIONS}")
        if unknown := used - self.stations.keys():
            raise SolverError(f"machine: {min(map(str, unknown))!r} is no station; add it")
        running = [job.steps[0].options[0].machine for job in self.jobs if job.elapsed is not None]
        for name in used:
            if running.count(name) > 1:
                raise SolverError(f"elapsed: two jobs are running on {name!r}; give it to one")

    def moved(self, job: int, step: int, to: Option) -> "Problem":
        """The same with one step done another way, to `forecast` what the move would bring."""
        jobs, steps = list(self.jobs), list(self.jobs[job].steps)
        steps[step] = replace(steps[step], options=(to,))
        elapsed = jobs[job].elapsed if step else None
        jobs[job] = replace(jobs[job], steps=tuple(steps), elapsed=elapsed)
        return replace(self, jobs=tuple(jobs))
