"""How fine a lattice must be. A lattice blurs every time by about half a step."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array, Discrete, Numbers
from solver.numerics.workload import Workload

DECIDING = 3e-3  # blur may add this share to the cost; the choices made lose only its square
AT_A_KINK = 5e-4  # except at a kink, where they lose all of it
ESTIMATED = 10  # times as much of both, where the processing times are only estimates
REPORTING = 2.5e-4  # and this share to a cost that is reported
PROBABILITY = 2e-3  # and this much to a probability
MAX_WINDOW = 2**18  # nodes for one job
MAX_NODES = 2**23  # nodes for one pass, while that leaves `FAIR_WINDOW` a job
FAIR_WINDOW = 2**12


class Resolution:
    """The steps for `deciding` on dates and starts, and for `reporting` on them.

    `kinked` says that the cost has features much finer than the scatter of the jobs.
    """

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        # A running job has no start to decide. Leaving it out keeps the step the same as it runs.
        skipped = int(workload.running and workload.size > 1)
        longest = max(model.mean for model in workload.models)
        self.scale = max(float(workload.sd[skipped:].max()), 1e-9 * longest)
        self._steps = steps = self.scale * 2 ** (-np.arange(4, 32) / 2)

        tail = np.full(workload.size, workload.negligible)
        self._widest = float((workload.quantile(1 - tail) - workload.quantile(tail)).max())

        # Try each step on the jobs as if they ran alone.
        self._blur, true_odds = np.zeros(len(steps)), np.full(len(steps), True)
        for shape, positions in workload.groups:
            if positions[0] >= skipped:
                lead = float(workload.lone_lead[positions].min())
                self._blur += workload.stake[positions].sum() * _blur(shape.excess, lead, steps)
                if not (workload.estimated or isinstance(shape, Discrete)):
                    allowed = min(2 * PROBABILITY, shape.survival(lead) / 10)
                    true_odds &= _blur(shape.survival, lead, 2 * steps) <= allowed
        cost, blur = workload.lone_cost[skipped:].sum(), self._blur

        # Blur grows with the square of the step where the cost is smooth; the rest is kinks.
        kinks = np.abs(blur - np.append([np.inf] * 2, blur[:-2]) / 4)
        snapping = 3 if workload.lumpy else 1  # snapping dates to likely times wins some back
        if workload.estimated:
            cost *= ESTIMATED
        true_cost = (blur <= DECIDING * cost) & (kinks <= snapping * AT_A_KINK * cost)
        self.deciding = _coarsest(steps, true_cost & (true_odds | (steps < self._widest / 20_000)))
        self.reporting = min(_coarsest(steps, blur <= REPORTING * cost), self.deciding / 4)
        self.kinked = workload.lumpy or self.deciding < self.scale / 20

    def blurs_cost(self, step: float, cost: float) -> bool:
        """Whether sharp corners may put a cost found at this step out by more than is allowed."""
        blur = np.interp(step, self._steps[::-1], self._blur[::-1])
        return self.workload.lumpy and bool(blur > DECIDING * cost)

    def affordable(self, step: float, due: Array | None = None) -> float:
        """`step`, doubled as often as needed to keep a pass within bounds of time and memory."""
        workload = self.workload
        window = self._widest + 8 * math.sqrt(workload.sd @ workload.sd)
        if due is not None:
            # Going backwards, the window also spans any dates that are closer than the work allows.
            net = due - workload.work
            window += (np.maximum.accumulate(net) - np.minimum.accumulate(net[::-1])[::-1]).max()
        nodes = min(max(MAX_NODES / workload.size, FAIR_WINDOW), MAX_WINDOW)
        farthest = np.abs(workload.earliest).max(initial=workload.free_at) + workload.work[-1]
        least = max(window / nodes, 1e-13 * farthest, step)  # the second is what floats can tell
        return step * 2.0 ** math.ceil(math.log2(least / step))

    def blurs_probabilities(self, step: float) -> bool:
        """Whether some job's time is too sharp for this step to get P(on time) right."""
        for shape, positions in self.workload.groups:
            if not (self.workload.running and positions[0] == 0):
                times = shape.quantile(np.linspace(0.02, 0.98, 17))
                if _blur(shape.survival, times, step).max() > PROBABILITY:
                    return True
        return False


def _blur(function: Callable[[Numbers], Numbers], time: Numbers, step: Numbers) -> Numbers:
    """How much a function of time changes when time is uncertain by half a step."""
    return np.abs((function(time - step / 2) + function(time + step / 2)) / 2 - function(time))


def _coarsest(steps: Array, good: NDArray[np.bool]) -> float:
    """The largest step that is good, or failing that the smallest."""
    return float(steps[good.argmax() if good.any() else -1])
