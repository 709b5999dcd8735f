"""How fine a lattice must be. A lattice blurs every time by about half a step."""

import math

import numpy as np

from solver.distributions import Array
from solver.workload import Workload

DECIDING = 3e-3  # blur may add this share to the cost; the choices made lose only its square
AT_A_KINK = 5e-4  # except at a kink, where they lose all of it
REPORTING = 2.5e-4  # and this share to a cost that is reported
MAX_WINDOW = 2**17  # nodes for one job
MAX_NODES = 2**23  # nodes for one pass, while that leaves `FAIR_WINDOW` a job
FAIR_WINDOW = 2**12


class Resolution:
    """The steps for `deciding` on dates and starts, and for `reporting` on them."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        waiting = slice(1, None) if workload.running and workload.size > 1 else slice(None)
        self.scale = max(workload.sd[waiting].max(), 1e-9 * workload.mean.max(), 1e-30)
        steps = self.scale * 2 ** (-np.arange(4, 32) / 2)
        cost, blur = 0.0, np.zeros(len(steps))
        for shape, positions in workload.groups():
            if positions[0] < (waiting.start or 0):
                continue
            lead = float(workload.lone_lead[positions].min())
            holding, stake = workload.holding[positions].sum(), workload.stake[positions].sum()
            excess = shape.excess(lead)
            cost += holding * (lead - shape.mean) + stake * excess
            either_side = shape.excess(lead - steps / 2) + shape.excess(lead + steps / 2)
            blur += stake * (either_side / 2 - excess)
        # Blur grows with the square of the step where the cost is smooth; the rest is kinks.
        kinks = np.abs(blur - np.concatenate([[np.inf] * 2, blur[:-2]]) / 4)
        snaps = 3 if workload.lumpy else 1  # snapping the dates to likely times wins some back
        good = (blur <= DECIDING * cost) & (kinks <= snaps * AT_A_KINK * cost)
        self.deciding = _coarsest(steps, good)
        self.reporting = min(_coarsest(steps, blur <= REPORTING * cost), self.deciding / 2)
        self.kinked = workload.lumpy or self.deciding < self.scale / 20
        self._steps, self._blur = steps, blur

    def blurs_cost(self, step: float, cost: float) -> bool:
        """Whether sharp corners may put a cost found at this step out by more than is allowed."""
        blur = np.interp(step, self._steps[::-1], self._blur[::-1])
        return self.workload.lumpy and bool(blur > DECIDING * cost)

    def affordable(self, step: float, due: Array | None = None) -> float:
        """`step`, doubled as often as needed to keep a pass within bounds of time and memory."""
        workload = self.workload
        tail = np.full(workload.size, workload.negligible)
        window = (workload.quantile(1 - tail) - workload.quantile(tail)).max()
        window += 8 * math.sqrt(workload.sd @ workload.sd)
        if due is not None:
            # Going backwards, the window also spans any dates that are closer than the work allows.
            net = due - workload.work
            window += (np.maximum.accumulate(net) - np.minimum.accumulate(net[::-1])[::-1]).max()
        nodes = min(max(MAX_NODES / workload.size, FAIR_WINDOW), MAX_WINDOW)
        return step * 2.0 ** math.ceil(math.log2(max(window / nodes / step, 1)))

    def blurs_probabilities(self, step: float) -> bool:
        """Whether some job's time is too sharp for this step to get P(on time) right."""
        for shape, positions in self.workload.groups():
            if not (self.workload.running and positions[0] == 0):
                times = shape.quantile(np.linspace(0.02, 0.98, 17))
                blurred = (shape.survival(times - step / 2) + shape.survival(times + step / 2)) / 2
                if np.abs(blurred - shape.survival(times)).max() > 0.002:
                    return True
        return False


def _coarsest(steps: Array, good: np.ndarray) -> float:
    """The largest step that is good, or failing that the smallest."""
    return float(steps[good.argmax() if good.any() else -1])
