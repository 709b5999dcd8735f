"""What orders cost by when they complete, and the dates that make that least."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array, Numbers
from solver.optimise.min_on_time import price_for
from solver.shop.hours import Hours
from solver.shop.model import Order
from solver.shop.simulation import Mask, Simulation

_SOONER = 2e-4  # of the holding cost: of two plans that cost the same, this picks the earlier
_STEEP = 20  # times the stake, for each unit of time by which a chance is missed
_NEAR = 0.02  # the share of scenarios, either side, that stand for a quantile in a slope
_ROUNDING = 1e-9  # of the time until its date; an order that ends this much later is on time


@dataclass(frozen=True)
class Terms:
    """An entry for each of some orders. Times are its working time from now.

    The methods take `ends`, with a row for each order and a column for each scenario.

    place: its row in the simulation.
    limit: where the quote cost begins.
    floor: the earliest date or, if it is `fixed`, the date.
    chance: the least probability of being on time, or 0.
    sd: roughly that of its time to finish, which is the measure for moving its aim.
    """

    hours: Sequence[Hours]
    now: float
    place: NDArray[np.intp]
    calendar: NDArray[np.intp]
    holding: Array
    price: Array
    limit: Array
    linear: Array
    quadratic: Array
    floor: Array
    chance: Array
    sd: Array
    fixed: Mask

    @classmethod
    def of(cls, simulation: Simulation) -> "Terms":
        state, layout, count = simulation.first_state, simulation.layout, len(simulation.orders)
        calendar = state.orders["calendar"][:count].astype(np.intp)
        variances = state.operations["variance"][: simulation.operations]
        share = np.array([hours.share for hours in layout.hours])[calendar]
        sd = np.sqrt(np.maximum.reduceat(variances, layout.first_rows[:count])) * share
        columns = np.array([_row(order) for order in simulation.orders]).T
        holding, price, acceptable, linear, quadratic, chance, date, fixed = columns
        terms = cls(
            *(layout.hours, simulation.now, np.arange(count), calendar),
            *(holding, price, acceptable, linear, quadratic, date, chance, sd, fixed > 0),
        )
        dated, date = ~np.isnan(date), terms.worked(np.nan_to_num(date))
        floor = np.where(terms.fixed, date, np.maximum(date, 0) * dated)
        return replace(terms, limit=np.where(dated, date, acceptable), floor=floor)

    def __getitem__(self, chosen: Mask | NDArray[np.intp]) -> "Terms":
        arrays = {it.name: getattr(self, it.name)[chosen] for it in fields(self)[2:]}
        return replace(self, **arrays)

    def worked(self, moments: Array) -> Array:
        """From the clock to each order's working time from now."""
        return self._by_calendar(moments, lambda it, at: it.worked(at) - it.worked(self.now))

    def moments(self, worked: Array) -> Array:
        return self._by_calendar(worked, lambda it, time: it.finish(it.worked(self.now) + time))

    def _by_calendar(self, values: Array, convert: Callable[[Hours, Array], Numbers]) -> Array:
        result = np.empty(values.shape)
        for row in np.unique(self.calendar).tolist():
            result[self.calendar == row] = convert(self.hours[row], values[self.calendar == row])
        return result

    def ends(self, played: Array) -> Array:
        """These orders' rows of a simulation's ends."""
        return self.worked(played.T[self.place])

    @property
    def stake(self) -> Array:
        return self.holding + self.price

    @property
    def usual(self) -> Array:
        """The chance that a date has if it is free to move."""
        return np.maximum((self.price - self.linear) / self.stake, self.chance)

    def keeping(self, kept: Mask, chances: Array) -> "Terms":
        """The same, with these orders held to their earliest dates, and owed these chances."""
        return replace(self, fixed=self.fixed | kept, chance=np.where(kept, chances, self.chance))

    def on_time(self, ends: Array, due: Array) -> Mask:
        return ends <= (due + _ROUNDING * abs(due) + 1e-12 * self.now)[:, None]

    def dates(self, ends: Array) -> Array:
        """The cheapest due dates."""
        return self.floor if self.fixed.all() else self._dates(np.sort(ends))

    def _dates(self, ranked: Array) -> Array:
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

    def costs(self, ends: Array, due: Array) -> Array:
        """In each scenario, with lateness at the price that the rule goes by."""
        late = ends - due[:, None]
        timing = np.maximum(self.price[:, None] * late, -self.holding[:, None] * late)
        sooner = _SOONER * self.holding * due * ~self.fixed
        return np.asarray(timing + (self.quoting(due) + sooner)[:, None])

    def slopes(self, ends: Array) -> tuple[float, Array]:
        """The expected cost at the cheapest dates, and its slope in each completion.

        A fixed date that lacks its chance is charged steeply for that.
        """
        order, count = ends.argsort(), ends.shape[1]
        ranked = np.take_along_axis(ends, order, axis=1)
        due = self._dates(ranked)
        late = ranked > due[:, None]
        slopes = np.where(late, self.price[:, None], -self.holding[:, None]) / count

        # A date that is itself a completion moves with it.
        beyond = due - self.limit
        in_date = (self.linear + 2 * self.quadratic * beyond) * (beyond > 0)
        in_date += _SOONER * self.holding - slopes.sum(axis=1)
        place = count - 1 - late.sum(axis=1)
        in_date *= ranked[np.arange(len(ranked)), place] == due

        near = _near(np.where(self.fixed, _place(self.chance, count), place), count)
        short = np.maximum((ranked * near).sum(axis=1) - due, 0) * self.fixed * (self.chance > 0)
        ramp, steep = short / (short + self.sd + 1e-300), _STEEP * self.stake
        slopes += near * np.where(self.fixed, steep * ramp * (2 - ramp), in_date)[:, None]
        cost = self.costs(ranked, due).mean(axis=1).sum() + steep @ (short * ramp)
        np.put_along_axis(ranked, order, slopes, axis=1)
        return float(cost), ranked


def quantile(ranked: Array, chance: Array) -> Array:
    """In each sorted row, the first value with that `chance` of not being passed."""
    return ranked[np.arange(len(ranked)), _place(chance, ranked.shape[1])]


def _place(chance: Array, count: int) -> NDArray[np.intp]:
    return np.asarray(np.ceil(chance * count - 1e-9).clip(1, count) - 1, np.intp)


def _near(place: NDArray[np.intp], count: int) -> Array:
    """Weights that average the scenarios around each place."""
    near = abs(np.arange(count) - place[:, None]) <= _NEAR * count
    return np.asarray(near / near.sum(axis=1, keepdims=True).clip(1))


def _row(order: Order) -> tuple[float, ...]:
    costs = order.costs
    chance = costs.min_on_time or 0.0
    if order.due is not None:
        return costs.holding, order.tardiness_price, 0, 0, 0, chance, order.due, True
    price = max(order.tardiness_price, price_for(costs, costs.linear) if chance else 0.0)
    date = np.nan if order.wanted is None else order.wanted
    return (
        costs.holding,
        price,
        costs.acceptable,
        costs.linear,
        costs.quadratic,
        chance,
        date,
        False,
    )
