"""What a simulation found, by order and by operation."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.shop.dates import Terms
from solver.shop.kernel.rows import USES
from solver.shop.model import Order
from solver.shop.simulation import Run, Simulation

CHANCES = (*(k / 20 for k in range(1, 20)), 0.99)

_NOTHING = 1e-6  # of an order's time; a smaller use is rounding


class OperationForecast(NamedTuple):
    """mode, machine: the likeliest, which does it with the probability `likelihood`.
    release: the rule would hold it back until then, as things now stand.
    start, end: the medians.
    time: the mean of its working time, with any set-up.
    typical: its machine, start and end in the one scenario that is nearest to all the medians.
        Unlike the medians, these fit together as a schedule.
    person: who begins it in that scenario, if its machine needs someone.
    """

    name: str
    mode: int
    machine: str | None
    likelihood: float
    release: float
    start: float
    end: float
    mean_start: float
    mean_end: float
    time: float
    typical: tuple[str | None, float, float]
    person: str | None = None


class TimeUse(NamedTuple):
    """So much of the time until an order is complete goes on this, at this machine, on average."""

    use: str
    machine: str | None
    time: float


@dataclass(frozen=True)
class OrderForecast:
    """on_time, wanted_on_time: the probabilities of completing by `due` and by `wanted`.
    error: the standard error of `on_time`, from the number of scenarios alone.
    quantiles: the moments by which it is complete with each of `CHANCES`: 5% to 95%, and 99%.
    waiting, earliness, tardiness, quoting: expected costs. `waiting` is that between operations.
    tardiness_price: the price that governs its starts; as given, or raised for `min_on_time`.
    operations: the unfinished ones, each behind its predecessors.
    uses: where the time until it is complete goes, the longest first.
    """

    due: float
    on_time: float
    error: float
    wanted_on_time: float | None
    quantiles: tuple[float, ...]
    waiting: float
    earliness: float
    tardiness: float
    quoting: float
    tardiness_price: float
    operations: tuple[OperationForecast, ...]
    uses: tuple[TimeUse, ...]

    @property
    def median(self) -> float:
        return self.quantiles[CHANCES.index(0.5)]

    @property
    def cost(self) -> float:
        return self.waiting + self.earliness + self.tardiness + self.quoting


def order_forecasts(simulation: Simulation, run: Run, terms: Terms) -> dict[str, OrderForecast]:
    """Of the orders that `terms` has, by name. Those with no promise get their cheapest dates."""
    orders = [simulation.orders[place] for place in terms.place.tolist()]
    on_the_clock = np.sort(run.found.ends.T[terms.place])
    ends = terms.worked(on_the_clock)
    due = terms.dates(ends)
    late, on_time = ends - due[:, None], terms.on_time(ends, due).mean(axis=1)
    wanted = terms.worked(np.array([order.wanted or 0.0 for order in orders]))
    stated = np.array([order.costs.tardiness or 0.0 for order in orders])
    figures = np.array(
        [
            terms.moments(due),
            on_time,
            np.sqrt(on_time * (1 - on_time) / run.scenarios),
            terms.on_time(ends, wanted).mean(axis=1),
            run.found.waiting.mean(axis=0)[terms.place].clip(0),
            terms.holding * np.maximum(-late, 0).mean(axis=1),
            np.where(stated > 0, stated, terms.price) * np.maximum(late, 0).mean(axis=1),
            terms.quoting(due),
            terms.price,
        ]
    ).T.tolist()
    quantiles = on_the_clock[:, (np.array(CHANCES) * run.scenarios).astype(int)].tolist()
    details = _Details(simulation, run, terms)
    at_floor, found = (due == terms.floor).tolist(), {}
    for k, (order, place) in enumerate(zip(orders, terms.place.tolist(), strict=True)):
        date, chance, error, of_wanted, *costs = figures[k]
        waiting, earliness, tardiness, quoting, price = costs
        found[order.name] = OrderForecast(
            _as_written(order, max(date, simulation.now), at_floor[k], simulation.now),
            *(chance, error, None if order.wanted is None else of_wanted, tuple(quantiles[k])),
            *(waiting, earliness, tardiness, quoting, price),
            *details.of(place),
        )
    return found


def _as_written(order: Order, date: float, at_floor: bool, now: float) -> float:
    """A date that was given is not taken to working time and back, which could move it."""
    if order.due is not None:
        return order.due
    return order.wanted if at_floor and order.wanted is not None and order.wanted >= now else date


class _Details:
    """The operations and the uses of time of some orders."""

    def __init__(self, simulation: Simulation, run: Run, terms: Terms) -> None:
        self._layout, found, state = simulation.layout, run.found, run.state
        rows = np.flatnonzero(np.isin(state.operations["order"], terms.place))
        count, modes = len(found.starts), state.modes
        taken = np.bincount(found.chosen[:, rows].ravel(), minlength=len(modes))
        first = state.operations["first_mode"][rows]
        likeliest = first.copy()
        for other in range(1, int(state.operations["modes"][rows].max())):
            mode = first + np.minimum(other, state.operations["modes"][rows] - 1)
            likeliest = np.where(taken[mode] > taken[likeliest], mode, likeliest)
        starts, ends = found.starts[:, rows].T, found.finishes[:, rows].T
        medians = _median(starts), _median(ends)
        typical = abs(ends - medians[1][:, None]).sum(axis=0).argmin()
        places = modes["machine"][found.chosen[typical, rows]].tolist()
        names, people = self._layout.machines, dict(enumerate(self._layout.people))
        self._operations = dict(
            zip(
                rows.tolist(),
                zip(
                    modes["place"][likeliest].tolist(),
                    map(names.__getitem__, modes["machine"][likeliest].tolist()),
                    (taken[likeliest] / count).tolist(),
                    simulation.releases(state)[likeliest].clip(simulation.now).tolist(),
                    *(times.tolist() for times in medians),
                    *(times.mean(axis=1).tolist() for times in (starts, ends)),
                    (found.times[rows] / count).tolist(),
                    zip(
                        map(names.__getitem__, places),
                        *(times[:, typical].tolist() for times in (starts, ends)),
                        strict=True,
                    ),
                    map(people.get, found.attendants[typical, rows].tolist()),
                    strict=True,
                ),
                strict=True,
            )
        )
        self._uses = self._by_order(found.uses / count, run)

    def of(self, place: int) -> tuple[tuple[OperationForecast, ...], tuple[TimeUse, ...]]:
        first, unfinished = self._layout.first_rows[place], self._layout.packed[place].unfinished
        operations = tuple(
            OperationForecast(operation.name, *self._operations[row])
            for row, operation in enumerate(unfinished, first)
        )
        return operations, tuple(self._uses.get(place, ()))

    def _by_order(self, uses: Array, run: Run) -> dict[int, list[TimeUse]]:
        modes, names = run.state.modes, self._layout.machines
        rows, kinds = np.nonzero(uses)
        orders = run.state.operations["order"][modes["operation"][rows]]
        shape = len(run.state.orders), len(names), len(USES)
        cells = np.ravel_multi_index((orders, modes["machine"][rows], kinds), shape)
        cells, same = np.unique(cells, return_inverse=True)
        times = np.bincount(same, uses[rows, kinds])
        orders, machines, kinds = np.unravel_index(cells, shape)
        worth_telling = np.flatnonzero(times > _NOTHING * np.bincount(orders, times)[orders])
        told = worth_telling[np.lexsort((-times[worth_telling], orders[worth_telling]))]
        columns = np.array(USES, object)[kinds], np.array(names, object)[machines], times
        listed = [*map(TimeUse._make, zip(*(it[told].tolist() for it in columns), strict=True))]
        owners, firsts = np.unique(orders[told], return_index=True)
        spans = pairwise([*firsts.tolist(), len(listed)])
        return {own: listed[a:b] for own, (a, b) in zip(owners.tolist(), spans, strict=True)}


def _median(times: Array) -> Array:
    """One of the values, and never the mean of two, which could fall in closed hours."""
    return np.asarray(np.sort(times)[:, times.shape[1] // 2])
