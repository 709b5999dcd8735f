"""When each step is ready, in the queue of every station in every scenario."""

import math

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array

Numbers = NDArray[np.intp]

_SHORT = 64  # a longer queue is cut into blocks, so that only one of them is searched


class Queues:
    """A lane is one station in one scenario, numbered  scenario × stations + station.

    soonest, first: when each lane's first step to be ready is so, and which step that is.
    Every method takes one lane from each scenario. The last station takes step −1, for none.
    """

    def __init__(self, steps: Numbers, station: Numbers, stations: int, scenarios: int) -> None:
        """`steps` are listed station by station, as each prefers them."""
        lengths = np.bincount(station[steps], minlength=stations)
        longest = max(int(lengths.max()), 1)
        self._width = width = longest if longest <= _SHORT else math.isqrt(2 * longest)
        blocks = np.maximum(-(-lengths // width), 1)
        self._depth, total = int(blocks.max()), int(blocks.sum())
        base = np.cumsum(blocks) - blocks
        place = np.arange(steps.size) - (np.cumsum(lengths) - lengths)[station[steps]]

        self._slot = np.full(station.size, base[-1] * width)
        self._slot[steps] = base[station[steps]] * width + place
        self._block = self._slot // width - base[station]
        self._step = np.full(total * width, -1)
        self._step[self._slot[steps]] = steps
        self._base = base
        self._rows = np.arange(scenarios) * total
        self._cells, self._within = self._rows * width, np.arange(scenarios) * width
        self._ready = np.full((scenarios * total, width), np.inf)

        self.soonest = np.full(scenarios * stations, np.inf)
        self.first = np.zeros(scenarios * stations, dtype=np.intp)
        self._block_soonest = np.full((scenarios * stations, self._depth), np.inf)
        self._block_first = np.zeros(scenarios * stations * self._depth, dtype=np.intp)

    def put(self, lanes: Numbers, steps: Numbers, ready: Array) -> Numbers:
        """Add a step to each lane. Gives the scenarios in which it is the first to be ready."""
        self._ready.ravel()[self._cells + self._slot[steps]] = ready
        if self._depth > 1:
            blocks = lanes * self._depth + self._block[steps]
            _keep_sooner(self._block_soonest.ravel(), self._block_first, blocks, ready, steps)
        return _keep_sooner(self.soonest, self.first, lanes, ready, steps)

    def take(self, lanes: Numbers, stations: Numbers, moment: Array) -> Numbers:
        """Remove from each lane the preferred one of the steps that are ready by then."""
        by, block = moment[:, np.newaxis], self._base[stations]
        if self._depth > 1:
            within = (self._block_soonest.take(lanes, axis=0) <= by).argmax(axis=1)
            block += within
        rows, slots = self._rows + block, block * self._width
        ready = self._ready.take(rows, axis=0)
        taken = (ready <= by).argmax(axis=1)
        self._ready.ravel()[self._cells + slots + taken] = np.inf
        ready.ravel()[self._within + taken] = np.inf

        place = ready.argmin(axis=1)
        soonest, first = ready.take(self._within + place), self._step[slots + place]
        if self._depth > 1:
            blocks = lanes * self._depth
            self._block_soonest.ravel()[blocks + within] = soonest
            self._block_first[blocks + within] = first
            blocks += self._block_soonest.take(lanes, axis=0).argmin(axis=1)
            soonest, first = self._block_soonest.take(blocks), self._block_first[blocks]
        self.soonest[lanes], self.first[lanes] = soonest, first
        return np.asarray(self._step[slots + taken])


def _keep_sooner(
    soonest: Array, first: Numbers, at: Numbers, ready: Array, steps: Numbers
) -> Numbers:
    (sooner,) = (ready < soonest[at]).nonzero()
    at = at[sooner]
    soonest[at], first[at] = ready[sooner], steps[sooner]
    return sooner
