"""Many starts improved together, with each machine's order held as it came out in each scenario.

Every time is then a maximum of sums, so one sweep back along what held each step up gives the
slope of the cost in every start. Between calendars, time passes at their usual ratio.
"""

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array
from solver.routes.effort import Effort
from solver.routes.outcome import waiting_costs
from solver.routes.rule import Run, play
from solver.routes.schedule import Schedule
from solver.routes.terms import Terms

_ALIVE = 0.1  # a start that holds nothing up has no slope, so begin where it holds this share
_IN_ORDER = 0.01
_SETTLED = 0.003  # of holding each job for a step's time; a round that gains less is the last
_ROUND = 30  # tries, after which such starts are raised again


def improve(
    schedule: Schedule,
    terms: Terms,
    haste: Array,
    free: NDArray[np.bool_],
    effort: Effort,
) -> None:
    """Polish the starts, as far as the rule itself bears the gain out."""
    searched = slice(effort.polishing)

    def cost(run: Run) -> float:
        own = terms.cost(run.end[schedule.shop.last]).sum() + waiting_costs(schedule, run).sum()
        return float(own + haste @ run.end.mean(axis=1))

    run, first = play(schedule, searched), schedule.start
    better = _polish(schedule, run, terms, haste, free, effort.tries)
    for share in (1, 0.4):
        schedule.start = first + share * (better - first)
        if cost(play(schedule, searched)) < cost(run):
            return
    schedule.start = first


def _polish(
    schedule: Schedule, run: Run, terms: Terms, haste: Array, free: NDArray[np.bool_], tries: int
) -> Array:
    """Better starts for the `free` steps. `run` is of the first scenarios, with every step."""
    frozen, starts = Frozen(schedule, run, terms, haste), schedule.start.copy()
    unit = float(schedule.mean[free].mean())
    size = unit * float(terms.holding.mean())
    from scipy.optimize import Bounds, minimize  # a quarter of the agent's start-up, if at the top

    bounds = Bounds(0, (2 * run.end.max() + terms.floor.max(initial=0)) / unit)  # dates may be past

    least, best = np.inf, starts[free]

    def cost(values: Array) -> tuple[float, Array]:
        nonlocal least, best  # the search may give up at a corner, and forget what it passed
        starts[free] = values * unit
        value, slopes = frozen.cost(starts)
        if value < least:
            least, best = value, starts[free]
        return value / size, slopes[free] * unit / size

    def raised(share: float) -> Array:
        starts[free] = best
        return np.asarray(np.quantile(frozen.clear(starts)[free], share, axis=1))

    for _ in range(max(tries // _ROUND, 1)):
        first, most, before = raised(_ALIVE) / unit, min(tries, _ROUND), least
        minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": most})
        if before - least < _SETTLED * size * terms.holding.size:
            break
    # Under the real rule, only its own start keeps a step from passing one that is held back.
    starts[free] = raised(_IN_ORDER)
    return starts


class Frozen:
    """Arrays have a row a turn of the rule and a column a scenario. Further rows of `_ends` hold
    when each machine is first free, and last a zero, for a step that waits for nothing."""

    def __init__(self, schedule: Schedule, run: Run, terms: Terms, haste: Array) -> None:
        shop, station, order = schedule.shop, schedule.station, run.order
        self._terms, self._order = terms, order
        (size, count), columns = order.shape, np.arange(order.shape[1])
        self._cell = cell = np.empty_like(order)  # of each step
        cell[order, columns] = np.arange(order.size).reshape(order.shape)
        self._ends = np.zeros((size + len(shop.stations) + 1, count))
        self._ends[:size] = run.end[order, columns]
        self._ends[size:-1] = schedule.scenarios.free[:, :count]
        nothing = self._ends.size - count + columns

        stations = station[order]
        by_station = stations.argsort(axis=0, kind="stable") * count + columns
        opening = (np.sort(station)[:, None] + size) * count + columns
        follows = np.append(False, np.diff(np.sort(station)) == 0) & ~shop.outside[np.sort(station)]
        self._machine = np.empty_like(order)  # the cell that frees its machine
        self._machine.put(
            by_station, np.where(follows[:, None], np.roll(by_station, 1, 0), opening)
        )

        later = np.ones((size, 1), dtype=bool)
        later[shop.first] = False
        self._part = np.where(later, np.roll(cell, 1, axis=0), nothing)[order, columns]
        share, before = shop.clocks.share[station], np.roll(station, 1)
        ended = np.roll(run.end, 1, axis=0) * later
        arrival = shop.clocks.carry(before[:, None], station[:, None], ended)
        ratio = share / np.roll(share, 1)
        self._ratio, self._alike = ratio[order], shop.clocks.alike
        self._shift = (arrival - ended * ratio[:, None])[order, columns]
        clear = np.maximum(arrival, schedule.start[:, None])[order, columns]
        self._time = self._ends[:size] - np.maximum(clear, self._ends.take(self._machine))

        # A step that ends later waits longer before it, and less after it.
        self._last, last = cell[shop.last], shop.last[shop.job_of]
        after = np.roll(shop.waiting, -1) * np.roll(later[:, 0], -1)
        self._rate = ((shop.waiting - after) * share[last] / share + haste)[order] / count

    def clear(self, starts: Array) -> Array:
        """When each step's part, machine and start are all there."""
        self._forward(starts)
        return np.asarray((self._ends[: len(self._time)] - self._time).take(self._cell))

    def cost(self, starts: Array) -> tuple[float, Array]:
        """The expected cost, but for a constant, and its slope in each start."""
        release, arrival, free = self._forward(starts)
        size = len(release)
        costs, at_ends = self._terms.slopes(self._ends.take(self._last))
        value = costs.sum() + np.vdot(self._rate, self._ends[:size])

        slope = np.zeros_like(self._ends)
        slope[:size] = self._rate
        flat = slope.ravel()
        flat[self._last] += at_ends
        held, by_part = release >= np.maximum(arrival, free), arrival > free
        cause = np.where(by_part, self._part, self._machine)
        passed = np.where(by_part, self._ratio, 1) * ~held
        for turn in range(size - 1, 0, -1):
            flat[cause[turn]] += slope[turn] * passed[turn]
        return float(value), (slope[:size] * held).take(self._cell).sum(axis=1)

    def _forward(self, starts: Array) -> tuple[Array, Array, Array]:
        release, ends = starts[self._order], self._ends
        arrival, free = np.empty((2, *release.shape))
        rows = zip(
            ends, self._part, self._machine, release, arrival, free, self._time, strict=False
        )
        for turn, (end, part, machine, start, there, freed, time) in enumerate(rows):
            there[:], freed[:] = ends.take(part), ends.take(machine)
            if not self._alike:
                there *= self._ratio[turn]
                there += self._shift[turn]
            np.add(np.maximum(np.maximum(there, freed), start), time, out=end)
        return release, arrival, free
