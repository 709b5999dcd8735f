"""Orders that have not come yet. They rank lowest, so they run only in the gaps of known work,
but one may be on the machine when a part arrives, and may have changed its set-up."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from solver.distributions import Array
from solver.estimate.capacity import FULL
from solver.routes.clocks import Index
from solver.routes.scenarios import table
from solver.routes.shop import Shop, Way

_BINS = 32  # of the time that later orders take to reach a machine
_RESTS = 256
_IN_THE_WAY = 0.5  # the others are planned round the promised step; by simulation
_LIKE = 12  # later orders take as long as this many of the latest steps


class Seen(NamedTuple):
    """A known step at a machine: how long after its order it got there, and what it counts for."""

    lag: float
    weight: float
    plain: bool
    way: Way


class Later:
    """size: each machine's mean time for a later order's step, or 0 if it expects none."""

    def __init__(self, shop: Shop) -> None:
        count = len(shop.stations) + 1  # and one for steps that lead nowhere
        self.size = np.zeros(count)
        self._per_size, self._per_bin = np.ones(count), np.zeros(count)
        self._load, self._rests = np.zeros((count, _BINS)), np.zeros((count, _RESTS))
        self._routed, self._families = np.ones(count), [Counter[int]() for _ in range(count)]
        for k, seen in enumerate(_sightings(shop)):
            station = shop.stations[k]
            if not (station.load and station.load.share):
                continue
            lags, weights, plain = np.array([each[:3] for each in seen]).T
            weights /= weights.sum()
            self._routed[k] = 1 - weights @ plain
            self._families[k].update(each.way.family for each in seen)
            self._per_bin[k] = (_BINS - 1) / max(lags.max(), 1e-300) if lags.any() else 0
            reached = np.bincount((lags * self._per_bin[k]).astype(int), weights, _BINS).cumsum()
            self._load[k] = min(station.load.share, FULL) * reached

            options = [each.way.option for each in seen[-_LIKE:]]
            times = [option.with_setup or option.processing for option in options]
            tables = [table(time) for time in ([station.job_time] if station.job_time else times)]
            sizes = np.sort(np.reshape(tables, (len(tables) * 128, -1)).mean(axis=1))
            self.size[k], self._rests[k] = sizes.mean(), _rests(sizes)
            self._per_size[k] = 1 / self.size[k]
        self.expected = bool(self.size.any())

    def draws(self, way: Way, plain: bool, luck: np.typing.NDArray[Any]) -> tuple[Array, ...]:
        """A step's luck in `meet`, the rest of the job it meets, and if that is of its family."""
        station, families = way.station, self._families[way.station]
        exposed = self._routed[station] if plain else 1.0  # later plain jobs never pass it
        kin = (families[way.family] - 1) / max(families.total(), 1)
        rest = self._rests[station].take((luck[1] * _RESTS).astype(int))
        return (luck[0] + 1e-9) / max(exposed, 1e-12), rest, luck[2] < kin

    def load(self, station: Index, moment: Array) -> Array:
        """The share of the machine that later orders ask for by then."""
        bins = np.minimum(moment * self._per_bin[station], _BINS - 1).astype(int)
        return np.asarray(self._load.take(bins + station * _BINS))

    def initial(self, station: Index, free: Array) -> Array:
        """The mean number waiting when a machine that is down now works again."""
        return np.asarray(self.load(station, free / 2) * free * self._per_size[station])

    def meet(
        self, station: Index, free: Array, ready: Array, backlog: Array, luck: Array
    ) -> tuple[np.typing.NDArray[np.bool_], Array]:
        """Whether one is running at the end of a gap, and how many had come by then on average.

        `backlog` is the mean number waiting when the gap opened. From there the chance of being
        busy relaxes to the load, much as in an M/G/1 queue.
        """
        gap, load = (ready - free) * self._per_size[station], self.load(station, ready)
        memory = 1 + backlog
        busy = load + (1 - np.exp(-backlog) - load) * memory / (memory + gap)
        return (luck < _IN_THE_WAY * busy) & (gap > 0), (backlog + load * gap) * (gap > 0)

    def backlog(
        self, station: Index, before: Array, free: Array, begin: Array, end: Array, met: Array
    ) -> Array:
        """The mean number waiting after a known step, which `met` one or else found none."""
        load, per_size = self.load(station, (begin + end) / 2), self._per_size[station]
        left = np.maximum(before - (1 - load) * (begin - free) * per_size, -np.log1p(-load))
        left = np.where(begin > free, left * met, before)
        return np.asarray(left + load * (end - begin) * per_size)


def has_run(come: Array, luck: Array) -> np.typing.NDArray[np.bool_]:
    """Whether any ran in a gap, by the end of which this many had `come` on average."""
    return np.asarray(luck < 1 - np.exp(-come))


def _sightings(shop: Shop) -> list[list[Seen]]:
    """Later orders are taken to reach each machine as the known ones do.

    A step that takes long to get there is on the books for longer, so it counts for less.
    """
    seen: list[list[Seen]] = [[] for _ in shop.stations]
    shares = shop.clocks.share.tolist()
    loads = [min(station.load.share, FULL) if station.load else 0 for station in shop.stations]
    for j, job in enumerate(shop.jobs):
        lag, plain = job.age if job.steps_done else 0.0, job.keeps_turn
        for step in shop.route(j):
            ways, start = shop.ways[step], shop.steps[step].start
            lag = lag if start is None else max(lag, job.age + start)
            for way in ways:
                mean, worked = way.option.processing.mean, lag * shares[way.station]
                weight = 1 / (worked + 2 * mean) / len(ways)
                seen[way.station].append(Seen(worked, weight, plain, way))
            wait = loads[way.station] / (1 - loads[way.station]) / 2
            lag += mean * (1 + wait) / shares[way.station]
    return seen


def _rests(sizes: Array) -> Array:
    """Equally likely times left of a job that is found running, given sorted whole times."""
    within = np.cumsum(np.diff(sizes, prepend=0) * np.arange(sizes.size, 0, -1))
    levels = (np.arange(_RESTS) + 0.5) / _RESTS * within[-1]
    return np.asarray(np.interp(levels, np.append(0, within), np.append(0, sizes)))
