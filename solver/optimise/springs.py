"""Newton's step for the due dates.

To second order the queue behaves like a chain of springs. Link k is job k's completion time. It
hangs from link k − 1 by a spring that is rigid if the job never waits and slack if it always
does. The job's due date hangs from its link by a second spring, and the quote cost pulls on the
date. Finding where the chain comes to rest takes a sweep up it and a sweep down.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array


@dataclass(frozen=True)
class Chain:
    """When link k moves by `shift` and its date by `move`, the date pulls on the link with

        force = pull + stiffness·(shift − move)

    and link k stretches away from link k − 1 by  give·(Σ pull − Σ force),  summed from k on.
    A new date rests where force = C', which is `delay_cost` up to the acceptable limit, `room`
    away, and `delay_cost + slope + bend·x` at x beyond it. A `floored` date goes no lower than
    that limit, and a `fixed` one does not move.
    """

    pull: Array
    stiffness: Array
    give: Array
    room: Array
    delay_cost: Array
    slope: Array
    bend: Array
    fixed: NDArray[np.bool]
    floored: NDArray[np.bool]

    def forces(self, shift: Array) -> tuple[Array, Array]:
        """Each date's force once it has come to rest, and how fast that grows with `shift`."""
        at_limit = self.pull - self.delay_cost + self.stiffness * (shift - self.room)
        over = np.maximum(at_limit - self.slope, 0)
        share = self.bend / (self.bend + self.stiffness)
        held = at_limit - over * (1 - share)
        force = self.delay_cost + np.where(self.floored, held, np.maximum(held, 0))
        rate = (
            self.stiffness
            * np.where(over > 0, share, 1)
            * (self.floored | (force > self.delay_cost))
        )
        force = np.where(self.fixed, self.pull + self.stiffness * shift, force)
        return force, np.where(self.fixed, self.stiffness, rate)

    def rest(self) -> tuple[Array, Array]:
        """Each date's move and force with the whole chain at rest."""
        shift, relief = np.zeros((2, len(self.pull)))
        force, rate = self.forces(shift)
        for _ in range(30):
            # The forces are piecewise linear: solve for the present pieces, and go that way.
            stretch = self._solve_linear(from_here_on(self.pull - force) - relief, rate)
            further = np.cumsum(self.give * stretch)
            expected = force + rate * further
            force, rate = self.forces(shift + further)
            if np.abs(force - expected).max() <= 1e-6 * self.delay_cost.max():
                shift += further
                break
            length = self._lowest_energy(shift, relief, further, stretch)
            shift, relief = shift + length * further, relief + length * stretch
            force, rate = self.forces(shift)
        move = shift + (self.pull - force) / self.stiffness
        move[self.fixed] = 0
        return move, force

    def _solve_linear(self, unbalanced: Array, rate: Array) -> Array:
        """The x with  x_k = unbalanced_k − Σ_{j≥k} rate_j·shift_j,  shift = cumsum(give·x)."""
        if not rate.any():
            return unbalanced
        # Going up: the links from k on resist with  offset + firmness·shift_{k−1}.
        offset = firmness = 0.0
        links = []
        rows = list(zip(unbalanced.tolist(), rate.tolist(), self.give.tolist(), strict=True))
        for load, own_rate, give in reversed(rows):
            firmness += own_rate
            offset = (offset + firmness * give * load) / (1 + firmness * give)
            firmness /= 1 + firmness * give
            links.append((load - offset, firmness, give))
        shift, result = 0.0, []
        for load, firmness, give in reversed(links):
            result.append(load - firmness * shift)
            shift += give * result[-1]
        return np.array(result)

    def _lowest_energy(self, shift: Array, relief: Array, further: Array, stretch: Array) -> float:
        """How much of a step to take: all of it, or up to where the energy stops falling."""
        along = self.give * stretch
        base, growth = along @ relief - further @ self.pull, along @ stretch

        def gradient(length: float) -> float:
            force, _ = self.forces(shift + length * further)
            return float(base + length * growth + further @ force)

        low, high = 0.0, 1.0
        at_low, at_high = gradient(low), gradient(high)
        enough = -0.1 * at_low
        length = high
        for _ in range(30):
            if at_high <= 0 or at_low >= 0:
                break
            length = low + (high - low) * min(max(at_low / (at_low - at_high), 0.1), 0.9)
            here = gradient(length)
            if abs(here) <= enough:
                break
            if here < 0:
                low, at_low = length, here
            else:
                high, at_high = length, here
        return length


def from_here_on(values: Array) -> Array:
    """For each position, the sum of the values at it and after it."""
    return values[::-1].cumsum()[::-1]
