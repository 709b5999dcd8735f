"""The cost C(d) of quoting each job its date. A date already promised costs nothing more."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.distributions import Array
from solver.errors import SolverError
from solver.problem import Costs, Job

PROMISED = Costs(holding=1, tardiness=1)


class QuoteCost:
    def __init__(self, jobs: Sequence[Job]) -> None:
        costs = [job.costs if job.due is None else PROMISED for job in jobs]
        limits = [
            cost.acceptable if job.wanted is None else job.wanted
            for job, cost in zip(jobs, costs, strict=True)
        ]
        self.acceptable = np.array(limits, dtype=float)
        self.linear = np.array([cost.linear for cost in costs], dtype=float)
        self.quadratic = np.array([cost.quadratic for cost in costs], dtype=float)
        self.curves = {k: cost.curve for k, cost in enumerate(costs) if cost.curve}

    def __call__(self, due: Array) -> Array:
        beyond = np.maximum(due - self.acceptable, 0)
        cost: Array = beyond * (self.linear + self.quadratic * beyond)
        for k, curve in self.curves.items():
            cost[k] += curve(beyond[k])
        return cost

    def parabola(self, due: Array, width: float) -> tuple[Array, Array]:
        """`slope` and `bend` such that, near `due`,  C'(A + x) = slope + bend·x  for x > 0.

        A free-form curve is probed `width` either side, which also rounds off its corners.
        """
        slope, bend = self.linear.copy(), 2 * self.quadratic
        for k, curve in self.curves.items():
            x = max(due[k] - self.acceptable[k], width)
            before, here, after = curve(x - width), curve(x), curve(x + width)
            noise = 1e-9 * abs(after)
            if not (-noise <= here - before <= after - here + noise < np.inf):
                raise SolverError(
                    f"curve: it falls or flattens at {x:g} beyond the acceptable limit; "
                    "give a rising convex function"
                )
            curvature = max(before - 2 * here + after, 0) / width**2
            slope[k] += (after - before) / (2 * width) - curvature * x
            bend[k] += curvature
        return slope, bend

    def slope(self, due: Array, width: float) -> Array:
        """C' just above `due`."""
        slope, bend = self.parabola(due, width)
        return np.where(due >= self.acceptable, slope + bend * (due - self.acceptable), 0.0)

    def slope_of(self, job: int, width: float) -> Callable[[float], float]:
        """One job's C', just above any date."""
        limit, linear, bend = self.acceptable.item(job), self.linear.item(job), self.quadratic[job]
        curve = self.curves.get(job, lambda _: 0.0)

        def slope(due: float) -> float:
            if (beyond := due - limit) < 0:
                return 0.0
            rise = curve(beyond + width) - curve(beyond)
            return float(linear + 2 * bend * beyond + rise / width)

        return slope
