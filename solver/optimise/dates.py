"""The due dates of least expected cost, by Newton's method on lattices from coarse to fine."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.numerics.lattice import Lattice
from solver.numerics.resolution import Resolution
from solver.optimise.first_guess import first_guess, mean_error_allowance
from solver.optimise.newton import measure, suggest

MAX_PASSES = 50  # on one lattice
PATIENCE = 20  # passes, after which little enough left to gain is reason enough to stop
SHORT = 10  # jobs, up to which one misplaced date shows in the cost
MEMORY = 4  # past moves that correct the next one
REFINEMENT = 4  # from one lattice to the next

# When to stop: the share of the cost left to gain, and the error in any on-time probability.
FINE = 4e-6, 1e-3
AT_KINKS = 3e-5, 2e-2
COARSE = 1e-4, 0.1
ESTIMATED = 5e-4, 5e-2
# A date can stall on a ridge between kinks. Only a coarse lattice's steps can leave it.
OFF_RIDGES = 1e-4, 3e-3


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
    if not (workload.sd.any() or not workload.free.all() or workload.quote_cost.curves):
        return Dates(due, 0.0, True)

    step = max(workload.sd.max() / 6, workload.mean.max() / 60)
    finest = max(resolution.deciding, 1e-6 * workload.mean.max())
    if rough:
        finest = max(finest, resolution.scale / 40)
    radius = max(workload.sd.max(), 6 * step)
    ridges = workload.lumpy and workload.size <= SHORT and not rough
    patience = 2 * PATIENCE if ridges else PATIENCE
    done, coarser = 0.0, 1.0
    while True:
        allowed = resolution.affordable(coarser * finest, due)
        last = step < 2 * allowed
        step = allowed if last else step
        share = (1 - done) / (1 if last else 1 + math.log(step / allowed, REFINEMENT))
        # Softening pushes the dates out a little. Only snapping or a finer lattice undoes that.
        soft = workload.lumpy or (resolution.kinked and not last)
        search = Search(Lattice(workload, step, workload.free_at, soft), due, radius)
        tolerance = OFF_RIDGES if ridges else COARSE
        if last and not rough:
            tolerance = ESTIMATED if workload.estimated else AT_KINKS if workload.lumpy else FINE
        while search.passes < MAX_PASSES and not search.is_within(*tolerance, patience):
            search.improve()
            progress(done + share * search.passes / (search.passes + 4))
        due = search.result()
        if last:
            little_left = search.gain < 5e-4 * search.slopes.cost + search.blur
            certain = search.miss < 0.005 or resolution.kinked or workload.estimated
            return Dates(due, step, little_left and certain)
        if workload.lumpy and workload.size > SHORT:  # a crowded queue's cost dwarfs the blur
            crowding = search.slopes.cost / (workload.lone_cost.sum() + 5 * search.blur)
            coarser = min(max(crowding, 1), 8)
        step, radius, done = step / REFINEMENT, 2 * step, done + share


class Search:
    """Newton's method on one lattice.

    gain: the saving that the next move promises.
    miss: the largest error in an on-time probability, against the certificate.
    trust: the share of the springs' give to count on. After a rare long job they give too much.
    blur: about how far the lattice puts the cost out.
    """

    def __init__(self, lattice: Lattice, due: Array, radius: float) -> None:
        self.lattice, self.due, self.radius = lattice, due, radius
        self.workload = lattice.workload
        self.blur = lattice.step * float(self.workload.holding.sum())
        self.slopes, self.passes = measure(lattice, due), 1
        self._plain_gain, self.trust = math.inf, 0.5 if self.workload.estimated else 1.0
        self.history: deque[tuple[Array, Array]] = deque(maxlen=MEMORY + 1)
        self._look_around()

    def is_within(self, share: float, miss: float, patience: int) -> bool:
        """Whether under this `share` of the cost is left to gain, and the certificate is met."""
        enough = share * (self.slopes.cost + self.blur)
        if self.passes >= patience and (self.miss < 4 * miss or self.workload.lumpy):
            return self.gain < 5 * enough
        delayed = self.move[self.workload.delay_cost > 0]
        hastening = -float(delayed.min()) > self.lattice.step * math.sqrt(self.workload.size)
        return self.gain < enough and self.miss < miss and not hastening

    def improve(self) -> None:
        """Make the suggested move, or as much of it as lowers the cost."""
        farthest = 4 * self.radius * self.workload.size
        length = first_try = best = min(1, farthest / float(np.abs(self.move).max() + 1e-300))
        while self.passes < MAX_PASSES:
            move = length * self.move
            trial = measure(self.lattice, self.due + move)
            self.passes += 1
            # The slopes are far more precise than the cost, but can step over a steep wall.
            by_slopes = float((self.slopes.pull + trial.pull) @ move) / 2
            by_cost = self.slopes.cost - trial.cost + self.blur / 4
            by_cost += self.slopes.idling - trial.idling
            curvature = float((self.slopes.pull - trial.pull) @ self.move)
            best = length * self.gain / max(curvature, 1e-300)
            if min(by_slopes, by_cost) - self._dearer(move) > 0.05 * length * self.gain:
                self.due, self.slopes = self.due + move, trial
                break
            length *= min(max(self.gain / max(curvature, 1e-300), 0.1), 0.5)
        if self.workload.estimated:
            self.trust = min(self.trust * min(max(best, 0.25), 2), 1)
        growth = 2 if length == first_try else max(length / first_try, 0.25)
        self.radius = max(growth * self.radius, self.lattice.step / 4)
        self._look_around()

    def result(self) -> Array:
        """The dates, with the last move thrown in if it is too small to need checking."""
        step, limit = self.lattice.step, self.workload.quote_cost.acceptable
        small = np.abs(np.diff(self.move, prepend=0)).max() < step
        due = self.due + self.move if small else self.due
        due = np.where(np.abs(due - limit) < 1e-3 * step, limit, due)
        earliest = self.workload.earliest
        return np.where(self.workload.fixed, earliest, np.maximum(due, earliest))

    def _look_around(self) -> None:
        self.move, unbalanced = suggest(
            self.lattice, self.due, self.slopes, self.radius, self.trust
        )
        self.miss = float(np.abs(unbalanced / self.workload.stake).max())
        self.gain = float(self.slopes.pull @ self.move) - self._dearer(self.move)
        if self.gain < self._plain_gain / 3:
            self.history.clear()
        self._plain_gain = self.gain
        self.history.append((self.due, unbalanced))
        if len(self.history) > 2:  # slow going, so the springs are a poor model here
            move = self.move + self._correction(unbalanced)
            lowest = self.workload.earliest - self.due
            move = np.where(self.workload.floored, np.maximum(move, lowest), move)
            if (gain := float(self.slopes.pull @ move) - self._dearer(move)) > self.gain / 2:
                self.move, self.gain = move, gain

    def _correction(self, unbalanced: Array) -> Array:
        """The mix of past moves that would balance the forces along them after the next move."""
        moves, responses = (np.diff(rows, axis=0) for rows in zip(*self.history, strict=True))
        curvature = -moves @ responses.T
        sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        left = axes.T @ (moves @ unbalanced + responses @ self.move)
        amounts = left / (np.abs(sizes) + np.abs(left) / 16 + 1e-300)  # never beyond 16 moves
        return np.asarray(axes @ amounts @ moves)

    def _dearer(self, move: Array) -> float:
        """What the move adds to the quote costs."""
        quote = self.workload.quote_cost
        return float(
            (quote(self.due + move) - quote(self.due)).sum() + self.workload.delay_cost @ move
        )
