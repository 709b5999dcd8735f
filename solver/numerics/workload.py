"""A problem laid out as arrays, one entry a job, for the numerical modules."""

from collections.abc import Callable, Hashable
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array, Discrete, Distribution, Remaining
from solver.numerics.quote_cost import QuoteCost
from solver.numerics.widening import with_mean_error
from solver.problem import Job, Problem
from solver.processing import Processing

EARLIEST_WITHIN = 1e-4  # the share of the cost that may be spent on quoting earlier
OUTLIVED = 1e-6  # a running job this far into its tail is no longer described by it
LONG_TAIL = 10  # a table's range, as a multiple of that of its middle half
LUMPY = 0.15  # a single value this likely makes the cost visibly kinked


class Workload:
    """`shapes` are the distinct distributions, and job k has `shapes[kind[k]]`.

    Each includes its mean error, as if every job drew its own. `scenarios` has them share it.
    """

    def __init__(self, problem: Problem, tardiness: Array) -> None:
        jobs = problem.jobs
        self.problem = problem
        self.size = len(jobs)
        self.new = np.array([job.due is None for job in jobs])
        self.fixed = ~self.new
        # A promised date, or the earliest that may be quoted.
        self.earliest = np.array(
            [max(job.wanted or 0, 0) if job.due is None else job.due for job in jobs], dtype=float
        )
        self.floored = self.new & (self.earliest > 0)
        self.free = self.new & ~self.floored
        self.free_at = float(problem.free_at)
        self.running = problem.elapsed is not None
        # Nothing is gained by delaying the first job of an empty machine: its date can move too.
        self.starts_at_once = self.running or bool(self.free[0])

        self.holding: Array = np.array([job.costs.holding for job in jobs], dtype=float)
        self.tardiness = tardiness
        self.stake: Array = self.holding + tardiness  # h + p
        self.quote_cost = QuoteCost(jobs)

        self._price_capacity()

        # A long list of values is slow to hash, so hash each object once.
        families = [problem.family, *(job.family for job in jobs)]
        times = list(map(time_after, families, jobs))
        objects = {id(model): model for model in times}
        kinds: dict[Processing, int] = {}
        kind_of = {key: kinds.setdefault(model, len(kinds)) for key, model in objects.items()}
        self.models = list(kinds)
        self.kind = np.array([kind_of[id(model)] for model in times])
        self.shapes = [with_mean_error(model) for model in self.models]
        self.error_of_mean = np.array([m.mean * m.mean_error for m in self.models])[self.kind]
        self.shares_error = bool(self.error_of_mean.any())
        # Times that are themselves estimates do not repay the last digits of a solution.
        self.estimated = any(map(_measured_table, self.models)) or (
            self.shares_error and problem.capacity_price > 0
        )
        # A probability too small to matter, even when priced at h + p.
        share = 1e-4 if self.estimated else 1e-6
        self.negligible = max(share * float((self.holding / self.stake).min()), 1e-11)
        self.outlived = False
        if problem.elapsed is not None:
            self._cut_first_job_short(problem.elapsed)

        self.mean: Array = np.array([shape.mean for shape in self.shapes])[self.kind]
        self.sd = np.array([shape.sd for shape in self.shapes])[self.kind]
        self.work: Array = np.cumsum(self.mean)  # the mean work up to and including each job
        # Room for rounding errors: to complete exactly on the date is to be on time.
        self.rounding = 1e-10 * (self.work + self.free_at + self.models[0].mean)
        self.lumpy = any(
            isinstance(shape, Discrete) and shape.weights.max() > LUMPY for shape in self.shapes
        )

    def _price_capacity(self) -> None:
        end = self.problem.stretch_end
        self.stretch_end = self.size - 1 if end is None else int(end)
        within = np.arange(self.size) <= self.stretch_end
        # Once the price outweighs all holding no job waits, and a higher one changes nothing.
        price = min(self.problem.capacity_price, 2 * float(self.holding.sum()))
        self.capacity_price = np.where(within, price, 0.0)
        # What waiting saves each job: its holding, less the price that later jobs' leaves over.
        behind = np.cumsum((self.holding * within)[::-1])[::-1] - self.holding * within
        self.wait_saves: Array = self.holding - np.maximum(self.capacity_price - behind, 0)
        self.never_waits = self.wait_saves <= 1e-6 * self.holding
        self.never_waits[0] |= self.starts_at_once
        self.idle_price = 0.0 if self.never_waits[within].all() else price

    def _cut_first_job_short(self, elapsed: float) -> None:
        whole = self.shapes[self.kind[0]]
        self.outlived = bool(whole.survival(elapsed) < OUTLIVED)
        if self.outlived:
            # Assume it is in its last stretch: as much left as any job has past its 90% mark.
            elapsed = float(whole.quantile(0.9))
        rest: Distribution
        if whole.survival(elapsed) < OUTLIVED:
            rest = Discrete([0.0])
        elif isinstance(whole, Discrete):
            ahead = whole.values > elapsed
            rest = Discrete(whole.values[ahead] - elapsed, whole.weights[ahead])
        else:
            rest = Remaining(whole, elapsed)
        self.kind[0] = len(self.shapes)
        self.shapes.append(rest)

    @cached_property
    def sharing(self) -> list[int]:
        """For each job, the number of its group among those that err in the mean together."""
        groups: dict[object, int] = {}
        keys = [job.processing if job.shares is None else job.shares for job in self.problem.jobs]
        objects = {id(key): key for key in keys}
        group_of = {name: groups.setdefault(key, len(groups)) for name, key in objects.items()}
        return [group_of[id(key)] for key in keys]

    @cached_property
    def rarely_late(self) -> bool:
        """Whether the shop asks that jobs be late less than once in a hundred.

        The odd promised job does not count: its price may have been raised just to keep its date.
        """
        rarely = np.array(
            [
                (job.costs.tardiness or 0) > 99 * job.costs.holding
                or (job.costs.min_on_time or 0) > 0.99
                for job in self.problem.jobs
            ]
        )
        return bool(rarely[self.new].any() or rarely.mean() > 0.1)

    def padded(self, allowance: Array) -> Self:
        """The same jobs, with the machine kept busy for an allowance after each."""
        other = copy(self)
        other.work = self.work + np.cumsum(allowance) - allowance
        return other

    @cached_property
    def groups(self) -> list[tuple[Distribution, NDArray[np.intp]]]:
        """Each distribution in use, with the positions of the jobs that have it."""
        return [(self.shapes[k], np.flatnonzero(self.kind == k)) for k in np.unique(self.kind)]

    def each(self, function: Callable[[Distribution, Array], Array], values: Array) -> Array:
        """`function(distribution, value)` for every job, evaluated once for each distinct pair."""
        result = np.empty(self.size)
        for shape, positions in self.groups:
            own = values[positions]
            result[positions] = function(shape, own[:1] if own.min() == own.max() else own)
        return result

    def quantile(self, level: Array) -> Array:
        return self.each(lambda shape, q: shape.quantile(q), level)

    def excess(self, time: Array) -> Array:
        return self.each(lambda shape, x: shape.excess(x), time)

    @cached_property
    def lone_lead(self) -> Array:
        """Each job's lead time with the machine to itself:  F⁻¹(p / (p + h))."""
        return self.quantile(self.tardiness / self.stake)

    @cached_property
    def lone_cost(self) -> Array:
        """Its earliness and tardiness cost then, which is the least possible."""
        lead = self.lone_lead
        return np.maximum(self.holding * (lead - self.mean) + self.stake * self.excess(lead), 0)

    @cached_property
    def delay_cost(self) -> Array:
        """A small price on the last new date of a row, to pick early ones where the cost is flat.

        At a price ε a gap closes until it costs about ε times the mean length of the job's far
        tail. So ε is set to spend under `EARLIEST_WITHIN` of the cost over all the gaps.
        """
        new = self.new
        rare = EARLIEST_WITHIN * self.holding / self.stake
        tails = np.maximum(self.excess(self.quantile(1 - rare)) / rare, self.sd / 4)[new]
        price = 10 * EARLIEST_WITHIN * np.minimum(self.holding, self.tardiness)[new].min()
        if (cost := self.lone_cost[new].sum()) > 0 and tails.any():
            price = min(price, 0.5 * EARLIEST_WITHIN * cost / tails.sum())
        last = new & ~np.append(self.free[1:], False)
        delay_cost: Array = last * (price / np.count_nonzero(last))
        return delay_cost


def time_after(family: Hashable, job: Job) -> Processing:
    """How long the job takes on a machine that is set up for this family."""
    ready = family is not None and family == job.family
    return job.processing if ready or job.with_setup is None else job.with_setup


def _measured_table(model: Processing) -> bool:
    """Whether it is a table of many rows, with an uncertain mean or a long tail."""
    shape = model.shape
    if not isinstance(shape, Discrete) or shape.weights.max() > LUMPY:
        return False
    if model.mean_error:
        return True
    shortest, low, high, longest = shape.quantile(np.array([0, 0.25, 0.75, 1]))
    return bool(longest - shortest > LONG_TAIL * (high - low))
