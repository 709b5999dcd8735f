"""The search for one new job's starts on given machines, one start at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.routes.clocks import Clocks
from solver.routes.terms import SOONER, Terms, quantile
from solver.routes.timeline import Passage

_BREACH = 1000  # times the stake and the work, for a certain breach of a promise
_AROUND = np.array([-3, -1.5, -0.7, 0, 0.7])  # a guess, in spreads of the completion
_MOVES = np.array([0, -1, -0.5, -0.2, 0.2, 0.5, 1])
_HELD = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # the shares of scenarios in which a step may wait


class Leg(NamedTuple):
    """A step on one of its machines, to start from `earliest` to `latest`.

    The prices: of the part's `waiting` for it, of its ending later than it could (`haste`), and of
    the time that it takes (`rent`).
    """

    choice: int
    station: int
    passage: Callable[[Array], Passage]
    waiting: float
    haste: float
    rent: float
    earliest: float
    latest: float
    running: bool


class _Stage(NamedTuple):
    """After a leg, in one plan or a row each: `cost` and `breach` are those of all legs so far."""

    start: Array
    arrival: Array
    passage: Passage
    cost: Array
    breach: np.typing.NDArray[np.bool_]
    end: Array  # in the time that costs run in

    def row(self, k: int) -> "_Stage":
        start, arrival, passage, cost, breach, end = self
        one = Passage(*(each[k] for each in passage))
        return _Stage(start[k], arrival[min(k, len(arrival) - 1)], one, cost[k], breach[k], end[k])


@dataclass
class Trial:
    """It begins with no waiting. Costs run in the working time of the station `clock`.

    horizon: by when, on the clock, the known work is over.
    tolerance: the chance of a breach that is borne.
    harm: the share of their tardiness price at which delays to other jobs count.
    """

    legs: Sequence[Leg]
    terms: Terms
    clocks: Clocks
    clock: int
    count: int
    horizon: float
    tolerance: float
    harm: float

    def __post_init__(self) -> None:
        self.stages: list[_Stage] = []
        self._soonest = [0.0] * len(self.legs)
        self.cost = self._best(0, np.zeros(1), follow=True)
        self._soonest = [float(stage.passage.end.mean()) for stage in self.stages]
        self._spread = float(self.ends.std() + 0.05 * self.terms.work[0])

    @property
    def ends(self) -> Array:
        return self.stages[-1].end

    @property
    def full_cost(self) -> float:
        """The cost to compare with that on other machines."""
        cost = self.cost
        for leg, stage, soonest in zip(self.legs, self.stages, self._soonest, strict=True):
            cost += (
                leg.rent * (stage.passage.end - stage.passage.begin).mean() - leg.haste * soonest
            )
        return float(cost)

    def rough_out(self, steps: int) -> None:
        """Find the region of the first few starts, however far off it is."""
        free = [k for k, leg in enumerate(self.legs) if not leg.running]
        for k in free[:steps]:
            for _ in range(3 if k == free[0] else 1):
                before = self.stages[k].start
                self.cost = self._best(k, self._guesses(k), follow=True)
                if abs(self.stages[k].start - before) < 3 * self._scale(k):
                    break

    def refine(self, sweeps: int) -> None:
        """Move each start with those after it, and then alone, by less and less."""
        for sweep in range(sweeps):
            for k, leg in enumerate(self.legs):
                for follow in () if leg.running else (True, False)[: len(self.legs) - k]:
                    moves = _MOVES * 1.2 * self._scale(k) * 0.45**sweep
                    self.cost = self._best(k, self.stages[k].start + moves, follow=follow)

    def _scale(self, k: int) -> float:
        share = self.clocks.share
        return float(self._spread * share[self.legs[k].station] / share[self.clock])

    def _guesses(self, k: int) -> Array:
        """Now, as parts arrive, when the queues ahead are gone, and just in time for the date."""
        terms, share, stages = self.terms, self.clocks.share, self.stages
        here, scale, station = stages[k], self._scale(k), self.legs[k].station
        waits = sum(
            (stage.passage.begin - stage.arrival).mean() / share[leg.station]
            for stage, leg in zip(stages[k:], self.legs[k:], strict=True)
        )
        guesses = [[here.start], here.arrival.mean() + waits * share[station] + scale * _AROUND]
        if k:
            guesses.append(np.sort(here.arrival)[(_HELD * self.count).astype(int)])
        spare = terms.floor - quantile(np.sort(self.ends)[None], terms.price / terms.stake)
        if spare > 0 or terms.fixed:
            guess = here.passage.begin.mean() + spare * share[station] / share[self.clock]
            guesses.append(guess + scale * _AROUND)
        if stages[-1].breach.mean() > self.tolerance:
            far = max(self.clocks.date(station, self.horizon) - float(here.start), scale)
            guesses.append(here.start + np.geomspace(scale / 2, far, 16))
        return np.concatenate(guesses)

    def _best(self, first: int, starts: Array, *, follow: bool) -> float:
        """Take the cheapest of these starts. Later ones stay, or `follow` their parts' arrival."""
        clocks, terms, old = self.clocks, self.terms, self.stages
        if first:
            cost, breach, ended = old[first - 1][3:]
            arrival = old[first].arrival[None]
        else:
            cost, breach, ended = np.zeros(1), np.zeros(1, dtype=bool), np.zeros(1)
            arrival = np.zeros((1, self.count))
        stages: list[_Stage] = []
        for k, leg in enumerate(self.legs[first:], first):
            if stages:
                arrival = clocks.carry(
                    self.legs[k - 1].station, leg.station, stages[-1].passage.end
                )
                starts = np.full(len(arrival), old[k].start if old else 0.0)
                if old and follow:
                    starts += (arrival.sum(axis=1) - old[k].arrival.sum()) / self.count
            starts = np.minimum(starts, leg.latest)
            starts = np.maximum(starts, np.maximum(arrival.min(axis=1), leg.earliest))
            passage = leg.passage(np.maximum(arrival, starts[:, None]))
            begun = clocks.carry(leg.station, self.clock, passage.begin, starts=True)
            costs = (
                leg.waiting * (begun - ended) + self.harm * passage.delay + leg.haste * passage.end
            )
            cost = cost + costs.sum(axis=1) / self.count + SOONER * terms.holding * starts / 100
            breach = breach | passage.breach
            ended = clocks.carry(leg.station, self.clock, passage.end)
            stages.append(_Stage(starts, arrival, passage, cost, breach, ended))

        excess = np.maximum(breach.sum(axis=1) / self.count - self.tolerance, 0)
        cost = cost + terms.cost(ended) + _BREACH * terms.stake * terms.work * excess
        best = int(cost.argmin())
        self.stages = old[:first] + [stage.row(best) for stage in stages]
        return float(cost[best])
