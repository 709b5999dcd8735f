"""The due dates of least expected cost, by Newton's method on lattices from coarse to fine."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.guess import first_guess
from solver.lattice import Lattice
from solver.newton import COUNT, measure, suggest
from solver.resolution import Resolution

MAX_PASSES = 50  # on one lattice
REFINEMENT = 4  # from one lattice to the next
DEBUG = False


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
    due = first_guess(workload)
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
        while not search.is_within(1 if last and not rough else 20) and search.passes < MAX_PASSES:
            search.improve()
            progress(done + share * search.passes / (search.passes + 4))
        due = search.result()
        if last:
            certain = search.gain < 5e-4 and (search.miss < 0.005 or resolution.kinked)
            return Dates(due, step, certain)
        step, radius, done = step / REFINEMENT, 2 * step, done + share


class Search:
    """Newton's method on one lattice.

    gain: what the next move promises, as a share of the earliness and tardiness cost.
    miss: the largest error in an on-time probability, against the certificate.
    """

    def __init__(self, lattice: Lattice, due: Array, radius: float) -> None:
        self.lattice, self.due, self.radius = lattice, due, radius
        self.workload = workload = lattice.workload
        self.scale = workload.lone_cost.sum() + lattice.step * workload.holding.sum()
        self.slopes, self.passes = measure(lattice, due), 1
        self._look_around()

    def is_within(self, slack: float) -> bool:
        # At a kink the certificate can stay unmet with nothing left to gain.
        patience = 1 if self.passes < 15 else 5
        return self.gain < 4e-6 * slack * patience and (self.miss < 1e-3 * slack or patience > 1)

    def improve(self) -> None:
        """Make the suggested move, or as much of it as lowers the cost."""
        length = 1.0
        while self.passes < MAX_PASSES:
            trial = measure(self.lattice, self.due + length * self.move)
            self.passes += 1
            saving = self._saving((self.slopes.pull + trial.pull) / 2, length * self.move)
            if saving > 0.05 * length * self.gain:
                self.due, self.slopes = self.due + length * self.move, trial
                break
            curvature = (self.slopes.pull - trial.pull) @ self.move / self.scale
            length *= min(max(self.gain / max(curvature, 1e-300), 0.1), 0.6)
        self.radius = max(
            self.radius * (2 if length == 1 else max(length, 0.25)), self.lattice.step / 4
        )
        self._look_around()

    def result(self) -> Array:
        """The dates, with the last move thrown in if it is too small to need checking."""
        small = np.abs(np.diff(self.move, prepend=0)).max() < self.lattice.step
        return self.due + self.move if small else self.due

    def _look_around(self) -> None:
        self.move, self.miss = suggest(self.lattice, self.due, self.slopes, self.radius)
        self.gain = self._saving(self.slopes.pull, self.move)
        if DEBUG:
            print(
                f"step {self.lattice.step:.3g} pass {self.passes} gain {self.gain:.2e} res {self.miss:.2e} move {np.abs(self.move).max():.3g} rad {self.radius:.3g}"
            )

    def _saving(self, pull: Array, move: Array) -> float:
        quote = self.workload.quote_cost
        dearer = (quote(self.due + move) - quote(self.due)).sum()
        return float((pull - self.workload.haste) @ move - dearer) / self.scale
