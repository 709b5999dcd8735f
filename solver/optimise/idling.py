"""Where the machine would wait if every job took its mean time: the backward pass, with no grid."""

import heapq
import math

import numpy as np

from solver.distributions import Array


def idle_until(ideal: Array, sooner: Array, later: Array, price: Array, free_at: float) -> Array:
    """The start of each job at least cost, net of the work before it.

    A job costs `sooner` for each unit of time that it starts before its `ideal`, `later` for each
    one after, and its `price` throughout. The slope of the cost to come is kept as its value far
    back, `base`, and the places where it rises.
    """
    rises: list[tuple[float, float]] = []
    base, releases = 0.0, []
    for place, saved, lost, paid in reversed(np.array([ideal, sooner, later, price]).T.tolist()):
        heapq.heappush(rises, (place, saved + lost))
        base += paid - saved
        release = -math.inf
        while base < 0 and rises:
            release, rise = heapq.heappop(rises)
            if rise > -base:
                heapq.heappush(rises, (release, rise + base))
            base = min(base + rise, 0)
        releases.append(release)
    return np.maximum.accumulate(np.maximum(releases[::-1], free_at))
