"""What jobs cost by when they complete, and the dates that make that least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array
from solver.errors import SolverError
from solver.optimise.wanted import GRACE
from solver.routes.problem import Job
from solver.routes.shop import Shop, mean_work, price_of

SOONER = 2e-4  # of the holding cost: of two plans that cost the same, this picks the earlier
_STEEP = 20  # times the stake, for each unit of time by which a chance is missed
_NEAR = 0.02  # the share of scenarios, either side, that stand for a quantile in a slope


@dataclass(frozen=True)
class Terms:
    """An entry a job, in the working time of its last step. Each method takes `ends`, the
    completions, with a column a scenario. A single job may have many rows, to compare them.

    limit: where the quote cost begins.
    floor: the earliest date or, if it is `fixed`, the date.
    chance: the least probability of being on time, or 0.
    """

    holding: Array
    price: Array
    limit: Array
    linear: Array
    quadratic: Array
    floor: Array
    chance: Array
    work: Array
    fixed: NDArray[np.bool_]

    @classmethod
    def of(cls, shop: Shop, jobs: Sequence[int], stations: Sequence[int]) -> "Terms":
        rows = [_row(shop, shop.jobs[j], at) for j, at in zip(jobs, stations, strict=True)]
        fixed = np.array([shop.jobs[j].due is not None for j in jobs])
        holding, price, limit, linear, quadratic, floor, chance, work = np.array(rows).T
        return cls(holding, price, limit, linear, quadratic, floor, chance, work, fixed)

    @property
    def stake(self) -> Array:
        return self.holding + self.price

    @property
    def usual(self) -> Array:
        """The least chance with which a wanted date counts as met."""
        return np.maximum((self.price - self.linear) / self.stake - GRACE, self.chance)

    def keeping(self, kept: NDArray[np.bool_]) -> "Terms":
        """The same, with these jobs held to their wanted dates."""
        chance = np.where(kept, self.usual, self.chance)
        return replace(self, fixed=self.fixed | kept, chance=chance)

    def dates(self, ranked: Array) -> Array:
        """The cheapest due dates, for completions that are sorted."""
        if self.fixed.all():
            return np.broadcast_to(self.floor, len(ranked))
        # Between two completions the slope of the cost is C' − p + (h + p)·(the share before).
        before = np.arange(ranked.shape[1]) / ranked.shape[1]
        gain = (self.price - self.linear)[:, None] - self.stake[:, None] * before
        with np.errstate(over="ignore"):
            level = self.limit[:, None] + gain / (2 * self.quadratic[:, None] + 1e-300)
        charged = np.maximum(np.minimum(ranked, level).max(axis=1), self.limit)
        due = np.minimum(charged, quantile(ranked, self.price / self.stake))
        due = np.maximum(due, quantile(ranked, self.chance) * (self.chance > 0))
        return np.where(self.fixed, self.floor, np.maximum(due, self.floor))

    def quoting(self, due: Array) -> Array:
        beyond = np.maximum(due - self.limit, 0)
        return np.asarray(beyond * (self.linear + self.quadratic * beyond))

    def cost(self, ends: Array) -> Array:
        """At the cheapest dates, with a steep charge for a fixed date that lacks its chance."""
        return self._cost(np.sort(ends))[0]

    def slopes(self, ends: Array) -> tuple[Array, Array]:
        """`cost`, and its slope in each completion."""
        order, count = ends.argsort(), ends.shape[1]
        ranked = np.take_along_axis(ends, order, axis=1)
        cost, due, charge = self._cost(ranked)
        late = ranked > due[:, None]
        slopes = np.where(late, self.price[:, None], -self.holding[:, None]) / count

        # A date that is itself a completion moves with it.
        beyond = due - self.limit
        in_date = (self.linear + 2 * self.quadratic * beyond) * (beyond > 0)
        in_date += SOONER * self.holding - slopes.sum(axis=1)
        place = count - 1 - late.sum(axis=1)
        in_date *= ranked[np.arange(len(ranked)), place] == due
        place = np.where(self.fixed, _place(self.chance, count), place)
        slopes += _near(place, count) * np.where(self.fixed, charge, in_date)[:, None]
        np.put_along_axis(ranked, order, slopes, axis=1)
        return cost, ranked

    def _cost(self, ranked: Array) -> tuple[Array, Array, Array]:
        """Also the dates, and the slope of the steep charge."""
        due = self.dates(ranked)
        late = ranked - due[:, None]
        cost = self.stake * np.maximum(late, 0).mean(axis=1) - self.holding * late.mean(axis=1)
        cost += self.quoting(due) + SOONER * self.holding * due * ~self.fixed
        if not (bound := self.fixed & (self.chance > 0)).any():
            return cost, due, np.zeros(1)
        near = _near(_place(self.chance, ranked.shape[1]), ranked.shape[1])
        short = np.maximum((late * near).sum(axis=1), 0) * bound
        ramp, steep = short / (short + 0.2 * self.work), _STEEP * self.stake
        return cost + steep * short * ramp, due, steep * ramp * (2 - ramp)


def quantile(ranked: Array, chance: Array) -> Array:
    """In each sorted row, the first value with that `chance` of not being passed."""
    return ranked[np.arange(len(ranked)), _place(chance, ranked.shape[1])]


def _place(chance: Array, count: int) -> NDArray[np.intp]:
    return (np.maximum(np.ceil(chance * count - 1e-9), 1) - 1).astype(np.intp)


def _near(place: NDArray[np.intp], count: int) -> Array:
    """Weights that average the scenarios around each place."""
    near = abs(np.arange(count) - place[:, None]) <= _NEAR * count
    return np.asarray(near / near.sum(axis=1, keepdims=True).clip(1))


def _row(shop: Shop, job: Job, station: int) -> tuple[float, ...]:
    costs, work = job.costs, mean_work(job)
    chance = (costs.min_on_time or 0) if job.is_new else 0
    if job.due is not None:
        due = shop.clocks.date(station, job.due)
        return costs.holding, price_of(job), due, 0, 0, due, chance, work
    if costs.curve:
        raise SolverError("curve: a route cannot have one; give linear and quadratic")
    limit = costs.acceptable if job.wanted is None else shop.clocks.date(station, job.wanted)
    floor = 0 if job.wanted is None else max(limit, 0)
    price = price_of(job, costs.linear * (work > limit))
    return costs.holding, price, limit, costs.linear, costs.quadratic, floor, chance, work
