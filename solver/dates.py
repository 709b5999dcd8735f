"""The due dates of least expected cost, by Newton's method on lattices from coarse to fine."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.guess import first_guess, mean_error_allowance
from solver.lattice import Lattice
from solver.newton import measure, suggest
from solver.resolution import Resolution

MAX_PASSES = 50  # on one lattice
PATIENCE = 20  # passes, after which little enough left to gain is reason enough to stop
REFINEMENT = 4  # from one lattice to the next


class Dates(NamedTuple):
    """`settled` says that the dates met their certificate, on a lattice of this `step`."""

    due: Array
    step: float
    settled: bool


def best_dates(
    resolution: Resolution, progress: Callable[[float], None], rough: bool = False
) -> Dates:
    """`rough` dates stop at a coarse lattice: enough to compare one order with another."""
    workload = resolution.workload
    if workload.shares_error:
        workload = workload.padded(mean_error_allowance(workload))
    due = first_guess(workload).due
    if not (workload.sd.any() or workload.promised or workload.quote_cost.curves):
        return Dates(due, 0.0, True)

    step = max(workload.sd.max() / 6, workload.mean.max() / 60)
    finest = max(resolution.deciding, 1e-6 * workload.mean.max())
    if rough:
        finest = max(finest, resolution.scale / 40)
    radius = max(workload.sd.max(), 6 * step)
    done = 0.0
    while True:
        allowed = resolution.affordable(finest, due)
        last = step < 2 * allowed
        step = allowed if last else step
        share = (1 - done) / (1 if last else 1 + math.log(step / allowed, REFINEMENT))
        lattice = Lattice(workload, step, workload.free_at, soft=resolution.kinked)
        search = Search(lattice, due, radius)
        gain, miss = (4e-6, 1e-3) if last and not rough else (1e-4, 2e-2)
        if resolution.kinked:  # at a kink the certificate can stay unmet with nothing to gain
            gain, miss = max(gain, 3e-5), 20 * miss
        while search.passes < MAX_PASSES and not search.is_within(gain, miss):
            search.improve()
            progress(done + share * search.passes / (search.passes + 4))
        due = search.result()
        if last:
            little_left = search.gain < 5e-4 * search.slopes.cost + search.blur
            return Dates(due, step, little_left and (search.miss < 0.005 or resolution.kinked))
        step, radius, done = step / REFINEMENT, 2 * step, done + share


class Search:
    """Newton's method on one lattice.

    gain: the saving that the next move promises.
    miss: the largest error in an on-time probability, against the certificate.
    stride: the multiple of the next move to try, above 1 where the springs proved too stiff.
    """

    def __init__(self, lattice: Lattice, due: Array, radius: float) -> None:
        self.lattice, self.due, self.radius = lattice, due, radius
        self.workload = lattice.workload
        self.blur = lattice.step * self.workload.holding.sum()  # about the lattice's error in cost
        self.slopes, self.passes, self.stride = measure(lattice, due), 1, 1.0
        self._look_around()

    def is_within(self, share: float, miss: float) -> bool:
        """Whether under this `share` of the cost is left to gain, and the certificate is met."""
        enough = share * (self.slopes.cost + self.blur)
        if self.passes >= PATIENCE:
            return self.gain * self.stride < 5 * enough
        hastening = -self.move[-1] > self.lattice.step * math.sqrt(self.workload.size)
        return self.gain * self.stride < enough and self.miss < miss and not hastening

    def improve(self) -> None:
        """Make the suggested move, or as much of it as lowers the cost."""
        farthest = 4 * self.radius * self.workload.size
        length = min(self.stride, farthest / max(np.abs(self.move).max(), 1e-300))
        while self.passes < MAX_PASSES:
            move = length * self.move
            trial = measure(self.lattice, self.due + move)
            self.passes += 1
            curvature = (self.slopes.pull - trial.pull) @ self.move / length
            best_length = self.gain / max(curvature, 1e-9 * self.gain, 1e-300)
            # The slopes are far more precise than the cost, but can step over a steep wall.
            by_slopes = (self.slopes.pull + trial.pull) @ move / 2
            by_cost = self.slopes.cost - trial.cost + self.blur / 4
            if min(by_slopes, by_cost) - self._dearer(move) > 0.05 * length * self.gain:
                self.due, self.slopes = self.due + move, trial
                self.stride = min(best_length, 4 * length) if best_length > 2 else 1
                break
            length = min(max(best_length, 0.1 * length), 0.5 * length)
        growth = 2 if length >= 1 else max(length, 0.25)
        self.radius = min(max(growth * self.radius, self.lattice.step / 4), 1e3 * self.lattice.step)
        self._look_around()

    def result(self) -> Array:
        """The dates, with the last move thrown in if it is too small to need checking."""
        small = np.abs(np.diff(self.move, prepend=0)).max() < self.lattice.step
        return self.due + self.move if small else self.due

    def _look_around(self) -> None:
        self.move, self.miss = suggest(self.lattice, self.due, self.slopes, self.radius)
        self.gain = float(self.slopes.pull @ self.move) - self._dearer(self.move)

    def _dearer(self, move: Array) -> float:
        """What the move adds to the quote costs."""
        quote = self.workload.quote_cost
        return float((quote(self.due + move) - quote(self.due)).sum() + self.workload.haste @ move)
