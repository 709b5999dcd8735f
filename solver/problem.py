"""What the solver is asked, and what it answers. Any units will do, used consistently."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from numbers import Integral

from solver.errors import SolverError, number
from solver.processing import Processing

MAX_JOBS = 5000
MAX_PRICE_RATIO = 1e6  # between tardiness and holding, either way round
MAX_ON_TIME = 0.9999


@dataclass(frozen=True)
class Costs:
    """A job due at d and completed at c costs  C(d) + holding·(d − c)⁺ + tardiness·(c − d)⁺.

    The quote cost C is zero up to `acceptable`. At x beyond that it is
    linear·x + quadratic·x² + curve(x), where `curve` is any rising convex function with
    curve(0) = 0.

    `min_on_time` raises the tardiness price as little as needed for a new job to be on time with
    that probability. With it, `tardiness` may be None.
    """

    holding: float
    tardiness: float | None
    acceptable: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    min_on_time: float | None = None
    curve: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        for name in ("holding", "acceptable", "linear", "quadratic"):
            number(name, getattr(self, name))
        if self.holding == 0:
            raise SolverError(
                "holding: 0 makes finishing early free, so no start is ever too early; "
                "give a cost above zero, however small"
            )
        if self.min_on_time is not None and not (
            0 < number("min_on_time", self.min_on_time) <= MAX_ON_TIME
        ):
            raise SolverError(
                f"min_on_time: {self.min_on_time:g} cannot be promised; "
                f"give a probability above 0 and up to {MAX_ON_TIME}, such as 0.95"
            )
        if self.tardiness is not None:
            number("tardiness", self.tardiness)
        if not self.tardiness and self.min_on_time is None:
            raise SolverError(
                f"tardiness: {self.tardiness} makes finishing late free, so no start is ever too "
                "late; give a cost above zero, or min_on_time"
            )
        ratio = self.tardiness / self.holding if self.tardiness else 1
        if not 1 / MAX_PRICE_RATIO <= ratio <= MAX_PRICE_RATIO:
            raise SolverError(
                f"tardiness: it is {ratio:g} times the holding cost; "
                f"keep the two within a factor of {MAX_PRICE_RATIO:,.0f}"
            )

    @property
    def usual_chance(self) -> float:
        """The chance of being on time that a date has if it is free to move."""
        late = self.tardiness or 0.0
        return max((late - self.linear) / (late + self.holding), self.min_on_time or 0.0)


@dataclass(frozen=True)
class Job:
    """A job to quote or, with `due`, one already promised (counted from now, so maybe negative).

    shares: jobs with the same key, such as a product's name, err in their means together, each by
        its own `mean_error`. With no key, jobs of equal `processing` do.
    wanted: the customer's date. The quote is no earlier, and the quote cost starts from there
        instead of from `acceptable`.
    with_setup: its whole time, in place of `processing`, unless it follows a job of its `family`.
    """

    processing: Processing
    costs: Costs
    due: float | None = None
    shares: Hashable = None
    wanted: float | None = None
    family: Hashable = None
    with_setup: Processing | None = None

    def __post_init__(self) -> None:
        for name in ("due", "wanted"):
            if (date := getattr(self, name)) is not None:
                number(name, date, signed=True)
        for name in ("shares", "family"):
            try:
                hash(key := getattr(self, name))
            except TypeError:
                raise SolverError(f"{name}: {key!r} cannot be a key; give a name") from None


@dataclass(frozen=True)
class Placing:
    """Let the solver place the last `count` jobs together, at index `earliest` or later.

    quoted: the chance that each other job was quoted. None falls more than a point below that, or
        below where it stands if lower. A job with None may be harmed; with no list, any may.
    """

    count: int
    earliest: int = 0
    quoted: tuple[float | None, ...] = ()

    def check(self, jobs: tuple[Job, ...], running: bool) -> None:
        ahead, most = len(jobs) - self.count, len(jobs) - running
        if not 1 <= self.count <= most:
            raise SolverError(f"count: {self.count} jobs cannot be placed; give 1 to {most}")
        if not 0 <= self.earliest <= ahead:
            raise SolverError(f"earliest: {self.earliest} is no place; give 0 to {ahead}")
        if len(self.quoted) not in (0, ahead):
            raise SolverError(f"quoted: {len(self.quoted)} for {ahead} other jobs; give one each")
        if any(chance is not None and number("quoted", chance) > 1 for chance in self.quoted):
            raise SolverError("quoted: one is above 1; write 0.85 for 85%")
        if any(job.due is None for job in jobs[:ahead]):
            raise SolverError("jobs: one has no due date and is not to be placed; put it last")


@dataclass(frozen=True)
class Problem:
    """One machine's queue in processing order. New jobs may stand anywhere among promised ones.

    elapsed: how long the first job has been running, if it is.
    free_at: the machine works again only from then.
    reorder: let the solver pick which new job takes which of their places.
    capacity_price: what it costs later orders if the last job completes one unit of time later.
        With `math.inf` the machine never waits.
    stretch_end: the place in the queue that this price is charged on, if not the last. Only the
        jobs up to it are hurried, and with −1 none. It leaves out any jobs to be placed.
    family: what the machine is set up for.
    keep_wanted: quote a new job its `wanted` date if that can have the usual chance, even where
        a later date is cheaper. Its tardiness price may rise, as for `min_on_time`.
    down_for: a stop of unknown length, which keeps the machine for this long after `free_at`.
        As it is still going on, a length of zero is ruled out.
    """

    jobs: tuple[Job, ...]
    elapsed: float | None = None
    free_at: float = 0.0
    reorder: bool = False
    capacity_price: float = 0.0
    down_for: Processing | None = None
    stretch_end: int | None = None
    keep_wanted: bool = False
    family: Hashable = None
    placing: Placing | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", tuple(self.jobs))
        most = MAX_JOBS - (self.down_for is not None)  # the stop takes a job's place
        if not 1 <= len(self.jobs) <= most:
            raise SolverError(f"jobs: {len(self.jobs):,} in the queue; give 1 to {most:,}")
        end, last = self.stretch_end, len(self.jobs) - 1
        if self.placing:
            self.placing.check(self.jobs, self.elapsed is not None)
            last -= self.placing.count
        if end is not None and not (isinstance(end, Integral) and -1 <= int(end) <= last):
            raise SolverError(f"stretch_end: {end!r} is no place in the queue; give -1 to {last}")
        number("free_at", self.free_at)
        if self.capacity_price != math.inf:
            number("capacity_price", self.capacity_price)
        if self.elapsed is not None:
            number("elapsed", self.elapsed)
            if self.jobs[0].due is None:
                raise SolverError("elapsed: the running job has no due date; give it one")
            if self.down_for:
                raise SolverError("down_for: a job is running; add the stop to that job's time")

    @property
    def promised(self) -> int:
        """How many jobs already have a due date."""
        return sum(job.due is not None for job in self.jobs)


@dataclass(frozen=True)
class Plan:
    """The answer. Each tuple has one entry a job, in processing order.

    order: each job's index in the problem.
    lead: a job starts at  max(machine free, due − lead).  Only the first job's is capped at the
        time it has left, so the others stay valid as the jobs ahead complete. A job that the
        price of capacity never lets wait has all the time left, so that  due − lead ≤ 0.
    on_time: the probability of completing by `due`.
    earliness, tardiness, quoting: expected costs, at the prices given.
    tardiness_price: the price that governs the job's start; as given, or raised to reach a chance.
    service_cost: what raising that price added to `cost`. A job given no tardiness price starts
        from the one at which it would meet `min_on_time` alone, and is costed at the one found.
    completion: the expected time of completion.
    wanted_on_time: the probability of completing by `wanted`, for each job that has one.
    on_time_before, stretch_end: after a `Placing`, each other job's chance without the jobs
        placed, and the place that the price of capacity is now charged on.
    """

    order: tuple[int, ...]
    due: tuple[float, ...]
    lead: tuple[float, ...]
    on_time: tuple[float, ...]
    earliness: tuple[float, ...]
    tardiness: tuple[float, ...]
    quoting: tuple[float, ...]
    tardiness_price: tuple[float, ...]
    service_cost: float = 0.0
    warnings: tuple[str, ...] = ()
    completion: tuple[float, ...] = ()
    wanted_on_time: tuple[float | None, ...] = ()
    on_time_before: tuple[float | None, ...] = ()
    stretch_end: int | None = None

    @property
    def cost(self) -> float:
        """The jobs' own expected cost, without the price of capacity."""
        return sum(self.earliness) + sum(self.tardiness) + sum(self.quoting)


@dataclass(frozen=True)
class Forecast:
    """How a promised queue will run. `early`, `median` and `late` are the times by which each job
    is complete with probability 10%, 50% and 90%. `cost` is what its earliness and tardiness are
    expected to come to."""

    on_time: tuple[float, ...]
    start_median: tuple[float, ...]
    early: tuple[float, ...]
    median: tuple[float, ...]
    late: tuple[float, ...]
    cost: tuple[float, ...] = ()
