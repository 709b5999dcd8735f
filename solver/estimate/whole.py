"""The whole time of a job: from the moment it could start to its good completion.

τ = Σ over runs until a good one ( handling + cutting + the stops that fall in them )
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import pdtr

from solver.estimate.rows import COARSE, NO_TIME, Rows, exponential, mixed, rows_of
from solver.processing import Processing

MAX_SCRAP = 0.9

_RARE = 1e-5  # a number of runs this unlikely is left out
_COUNTS = 16  # of stops in one job that are told apart
_SURPRISE = 0.002  # the chance that a stop is of a kind not seen yet


@dataclass(frozen=True)
class Stops:
    """Stops come at random, `rate` of them in a unit of running time.

    The `mean_error` of `lasting` is that of all the time lost, so it covers the rate too.
    """

    rate: float
    lasting: Processing

    @property
    def loss(self) -> float:
        """Time stopped for each unit of running time."""
        return self.rate * self.lasting.mean


@dataclass(frozen=True)
class Scrap:
    """The share of runs that are made again, and how many `runs` it rests on; 0 if it is exact."""

    share: float = 0.0
    runs: int = 0

    @property
    def error(self) -> float:
        return math.sqrt(self.share * (1 - self.share) / self.runs) if self.runs else 0.0


class Parts(NamedTuple):
    """Where the mean of a whole time goes. `reruns` is the handling and cutting of scrap."""

    cutting: float
    handling: float = 0.0
    stops: float = 0.0
    reruns: float = 0.0
    widening: float = 0.0


@dataclass(frozen=True)
class Work:
    """All that takes a job's time. `widening` stretches it all, for delays of no known cause."""

    cutting: Processing
    handling: Processing | None = None
    stops: Stops | None = None
    scrap: Scrap = Scrap()
    widening: float = 0.0

    @property
    def only_cuts(self) -> bool:
        return not (self.handling or self._loss or self.scrap.share or self.widening)

    @property
    def from_signal(self) -> "Work":
        """The same, with the handling counted as cutting."""
        return replace(self, cutting=time_from_signal(self), handling=None)

    @property
    def parts(self) -> Parts:
        cutting, handling = self.cutting.mean, self.handling.mean if self.handling else 0.0
        running = (cutting + handling) / (1 - self.scrap.share)
        stops, reruns = running * self._loss, running * self.scrap.share
        return Parts(cutting, handling, stops, reruns, (running + stops) * self.widening)

    @property
    def mean(self) -> float:
        return sum(self.parts)

    @property
    def errors(self) -> tuple[float, float]:
        """The relative errors of the mean that come from the product, and from the machine."""
        cutting, handling, *_ = self.parts
        share = cutting / (cutting + handling)
        of_handling = (1 - share) * self.handling.mean_error if self.handling else 0.0
        of_stops = self.stops.lasting.mean_error if self.stops else 0.0
        return (
            math.hypot(share * self.cutting.mean_error, self.scrap.error / (1 - self.scrap.share)),
            math.hypot(of_handling, of_stops * self._loss / (1 + self._loss)),
        )

    @property
    def _loss(self) -> float:
        return self.stops.loss if self.stops else 0.0


@lru_cache(maxsize=2048)
def whole_time(work: Work) -> Processing:
    """The time of a job that has not begun. With nothing but cutting, it is that very model."""
    if work.only_cuts:
        return work.cutting
    return _from_first_run(work, _run(work)).processing(math.hypot(*work.errors))


@lru_cache(maxsize=256)
def time_from_start(work: Work) -> Processing:
    """The whole time less the first handling."""
    if work.handling is None:
        return whole_time(work)
    first = rows_of(work.cutting)
    return _from_first_run(work, first).processing(math.hypot(*work.errors))


def time_from_signal(work: Work) -> Processing:
    """The handling and the cutting of one run."""
    return whole_time(Work(work.cutting, work.handling))


def time_left(
    work: Work, elapsed: float, *, started: bool, stop: Processing | None = None
) -> Processing | None:
    """What is left of a job after `elapsed` of its cutting or, until it has `started`, handling.

    `stop` is what is left of a stop that it is in. None: it has outlived its cutting time.
    """
    first = rows_of(work.cutting)
    if started:
        first = first.beyond(elapsed)
        if not first.weights.size:
            return None
        first = first.weighed(1 / first.weights.sum())
    elif work.handling:
        first = first.plus(_rest(work.handling, elapsed)).pooled()
    rest = _from_first_run(work, first)
    if stop:
        rest = rest.pooled(2 * COARSE).plus(rows_of(stop))
    return rest.processing(work.cutting.mean_error)


def stop_left(stops: Stops, elapsed: float) -> Processing:
    """What is left of a stop that has lasted for `elapsed`."""
    return _rest(stops.lasting, elapsed).processing()


def _rest(time: Processing, elapsed: float) -> Rows:
    """A delay that has outlasted all that are known is expected to go on for as long again."""
    unknown = exponential(max(elapsed, time.mean)).weighed(_SURPRISE)
    rest = mixed([rows_of(time).beyond(elapsed), unknown])
    return rest.weighed(1 / rest.weights.sum()).pooled(2 * COARSE)


@lru_cache(maxsize=256)
def _run(work: Work) -> Rows:
    if work.handling is None:
        return rows_of(work.cutting)
    return rows_of(work.cutting).plus(rows_of(work.handling, COARSE)).pooled()


def _from_first_run(work: Work, first: Rows) -> Rows:
    running = first
    if scrap := work.scrap.share:
        again = first.pooled(COARSE).plus(_until_good(work))
        running = mixed([first.weighed(1 - scrap), again.weighed(scrap)]).pooled()
    if work.stops and work.stops.rate:
        running = _with_stops(running, work.stops)
    return running.scaled(1 + work.widening)


@lru_cache(maxsize=256)
def _until_good(work: Work) -> Rows:
    """The time of all runs up to a good one.

    Write the number of scrapped runs in binary. Its digits are independent, and the one worth n
    runs is set with odds of scrapⁿ to 1. So each turn doubles the number of runs allowed for.
    """
    run, scrap = _run(work).pooled(COARSE), work.scrap.share
    total, runs, odds = run, run, scrap
    while odds > _RARE / scrap:
        more = total.plus(runs).weighed(odds)
        total = mixed([total, more]).weighed(1 / (1 + odds)).pooled(2 * COARSE)
        runs, odds = runs.plus(runs).pooled(COARSE), odds**2
    return total


def _with_stops(running: Rows, stops: Stops) -> Rows:
    """Add a Poisson number of stops, which is larger for a longer run."""
    expected = stops.rate * running.values
    spared = running.weighed(np.exp(-expected))
    blurred = stops.lasting.mean > running.mean / 10
    struck = running.weighed(-np.expm1(-expected)).pooled(COARSE if blurred else 3 * COARSE)
    expected = np.maximum(stops.rate * struck.values, 1e-12)[:, np.newaxis]

    fewest, most = float(expected.min()), float(expected.max())
    span = max(fewest - 4 * math.sqrt(fewest), 1), most + 4 * math.sqrt(most) + 2
    counts = np.unique(np.linspace(*span, _COUNTS).round())
    at_most = pdtr((counts[:-1] + counts[1:]) // 2, expected)
    chances = np.diff(at_most, prepend=np.exp(-expected), append=1.0).clip(0)
    chances /= chances.sum(axis=1, keepdims=True)
    # Lumping counts together must not change the time lost.
    mend = float(struck.weights @ chances @ counts) / (stops.rate * running.mean)
    return mixed(
        [spared]
        + [
            struck.weighed(chance).plus(_several(stops.lasting, int(count)).scaled(1 / mend))
            for count, chance in zip(counts, chances.T, strict=True)
        ]
    )


@lru_cache(maxsize=1024)
def _several(time: Processing, count: int) -> Rows:
    if count <= 1:
        return rows_of(time, 2 * COARSE) if count else NO_TIME
    return _several(time, count // 2).plus(_several(time, count - count // 2)).pooled(2 * COARSE)
