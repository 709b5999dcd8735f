"""What the solver of routes answers. Times are on the clock, counted from now."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepPlan:
    """option: which of the step's options is taken, and `machine` is that option's.
    start: the step begins no earlier.
    mean_start, mean_end: when it is expected to begin and to end.
    mean_time: the working time that it is expected to take, with any set-up.
    option_costs: for a new step with a choice, the job's expected cost with each option. That
        counts what it costs promised jobs and later orders, and the least is taken unless it
        would break the promise of a job behind.
        A rush job that waits for nothing has none, and takes the soonest. So does a long batch.
    """

    option: int
    machine: str | None
    start: float
    mean_start: float
    mean_end: float
    mean_time: float
    option_costs: tuple[float, ...] = ()


@dataclass(frozen=True)
class JobPlan:
    """on_time, wanted_on_time: the probabilities of completing by `due` and by `wanted`.
    waiting, earliness, tardiness, quoting: expected costs. `waiting` is that between steps.
    tardiness_price: the price that governs its starts; as given, or raised to reach a chance.
    quantiles: the times by which it is complete with each of `CHANCES`: 5% to 95%, and 99%.
    on_time_before: a promised job's chance before this quote or replan.
    """

    steps: tuple[StepPlan, ...]
    due: float
    on_time: float
    waiting: float
    earliness: float
    tardiness: float
    quoting: float
    tardiness_price: float
    quantiles: tuple[float, ...]
    wanted_on_time: float | None = None
    on_time_before: float | None = None

    @property
    def cost(self) -> float:
        return self.waiting + self.earliness + self.tardiness + self.quoting


@dataclass(frozen=True)
class Plan:
    """One entry for each job of the problem, in its order."""

    jobs: tuple[JobPlan, ...]
    warnings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        """The jobs' own expected cost, without the price of capacity."""
        return sum(job.cost for job in self.jobs)


def harm_warning(count: int) -> tuple[str, ...]:
    jobs = "a promised job" if count == 1 else f"{count} promised jobs"
    text = f"no plan was found that leaves the chances of {jobs} as they were"
    return (text,) if count else ()
