"""The map between working time and the time for which a machine has been up."""

from typing import Self

import numpy as np
from numpy.random import Generator

from agent.simulation.truth import Stops
from solver.distributions import Array


class Uptime:
    """Several futures at once: `gaps` and `lengths` have a row of stops for each.

    Times in and out have the futures on their last axis. Uptime counts from `origin`, and is
    mapped as far as `reach`.
    """

    def __init__(self, origin: float, gaps: Array, lengths: Array, reach: float) -> None:
        self.gaps, self.lengths, self._origin = gaps, lengths, origin
        futures, stops = gaps.shape
        up, down = np.zeros((2, futures, 2 * stops + 2))
        up[:, 1:-1:2], up[:, -1], down[:, 2:-1:2] = gaps, reach, lengths
        up, working = up.cumsum(axis=1), (up + down).cumsum(axis=1)
        # Laid end to end, the futures make one rising curve, and one interpolation serves all.
        self._offsets = np.arange(futures) * (working[:, -1].max() + 1)
        self._up = (up + self._offsets[:, None]).ravel()
        self._working = (working + self._offsets[:, None]).ravel()

    @classmethod
    def drawn(
        cls,
        stops: Stops | None,
        rng: Generator,
        reach: float,
        futures: int = 1,
        origin: float = 0.0,
        down_for: float | None = None,
    ) -> Self:
        """`down_for` is how long the stop that is going on at `origin` has lasted."""
        if stops is None:
            return cls(origin, np.zeros((futures, 0)), np.zeros((futures, 0)), reach)
        expected = reach / stops.every
        size = futures, int(expected + 4 * expected**0.5 + 3)
        gaps, lengths = rng.exponential(stops.every, size), stops.lasting.draw(rng, size)
        if down_for is not None:
            gaps[:, 0], lengths[:, 0] = 0, stops.lasting.rest(rng, futures, down_for)
        return cls(origin, gaps, lengths, reach)

    def up(self, moments: Array | float) -> Array:
        along = self._offsets + moments - self._origin
        return np.asarray(np.interp(along, self._working, self._up) - self._offsets)

    def moment(self, uptimes: Array | float) -> Array:
        along = np.interp(self._offsets + uptimes, self._up, self._working)
        return np.asarray(along - self._offsets + self._origin)

    def down_for(self, moment: float) -> float | None:
        """How long the first future's stop has lasted by then, if it is in one."""
        knot = int(self._working.searchsorted(moment - self._origin, "right")) - 1
        stopped = knot % 2 and knot < 2 * self.gaps.shape[1]
        return moment - self._origin - float(self._working[knot]) if stopped else None
