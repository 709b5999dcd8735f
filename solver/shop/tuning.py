"""Each operation's own advance on the rule's release, tuned while the book is small.

One aim an order is too coarse for a batch on a line, where each step has its own best start. In a
scenario, every start follows by a chain of waits from the release of one operation, its root. So
the slope of the cost in each release comes from one run, and L-BFGS-B can follow it.
"""

import numpy as np

from solver.distributions import Array
from solver.shop.dates import Terms
from solver.shop.kernel.rows import BLOCK, NONE, READY, WAITING
from solver.shop.simulation import Mask, Plan, Run, Simulation

_SCENARIOS = 2 * BLOCK, 16 * BLOCK
_HAIR = 1e-6  # of an operation's time


def can_tune(simulation: Simulation) -> bool:
    """Slopes leave out the orders still to come, so they would hold work back at their expense."""
    return simulation.is_closed and simulation.operations <= simulation.parameters.small_book


def tuned(simulation: Simulation, plan: Plan, terms: Terms, free: Mask) -> Plan:
    """A cheaper plan, if one is found, that changes only the `free` ones of all the `terms`."""
    tuning, parameters = _Tuning(simulation, plan, terms, free), simulation.parameters
    if not tuning.rows.size:
        return plan
    run = tuning.play(plan)
    least, best = tuning.cost(run)[0], plan
    for _ in range(parameters.tuning_rounds):
        before, found = least, tuning.improved(run)
        run = tuning.play(tuning.plan_for(found, parameters.final_share, 0.0))
        if (cost := tuning.cost(run)[0]) < least:
            least, best = cost, run.plan
        if before - least < parameters.settled * tuning.size * free.sum():
            break
    return best


class _Tuning:
    """rows: those of the operations whose releases are tuned."""

    def __init__(self, simulation: Simulation, plan: Plan, terms: Terms, free: Mask) -> None:
        self._simulation, self._terms, self._free = simulation, terms, free
        self._parameters, state = simulation.parameters, simulation.layout.state(*plan)
        operations = state.operations[: simulation.operations]
        main = state.modes[operations["main_mode"]]
        unbegun = np.isin(operations["state"], (WAITING, READY))
        can_wait = state.queues["margin"][operations["main_mode"]] < np.inf
        self.rows = np.flatnonzero(free[operations["order"]] & unbegun & can_wait)
        self._modes = operations["main_mode"][self.rows]
        self._calendars = state.machines["calendar"][main["machine"]][self.rows]
        self._unit = float(main["duration"].mean())
        self.size = self._unit * float(terms.holding.mean())
        # An operation that starts later waits longer before it, and its part less long after it.
        after = operations["cost_after"] * ~operations["final"]
        self._rates = operations["cost_before"] * unbegun - after
        self._order, self._wait_after = operations["order"], operations["wait_after"]
        self._count = int(
            np.clip(self._parameters.tuning_starts // len(operations) // BLOCK * BLOCK, *_SCENARIOS)
        )

    def play(self, plan: Plan) -> Run:
        return self._simulation.run(plan, self._count, detailed=self._count)

    def cost(self, run: Run) -> tuple[float, Array]:
        """The expected cost, and its slope in each release."""
        found = run.found
        cost, at_ends = self._terms.slopes(self._terms.ends(found.ends))
        last = found.finishes + self._wait_after == found.ends[:, self._order]
        slopes = self._rates / self._count + at_ends.T[:, self._order] * last
        rooted = found.roots != NONE
        by_root = np.bincount(found.roots[rooted], slopes[rooted], len(self._order))
        return cost + float(found.waiting.mean(axis=0).sum()), by_root[self.rows].astype(float)

    def improved(self, run: Run) -> Run:
        from scipy.optimize import Bounds, minimize  # it takes longer to import than most quotes

        plan = self.plan_for(run, self._parameters.binding_share, self._parameters.tuning_room)
        least, best = np.inf, run

        def cost(delays: Array) -> tuple[float, Array]:
            nonlocal least, best  # the search may give up at a corner, and forget what it passed
            advances = plan.advances.copy()
            advances[self.rows] -= delays * self._unit
            value, slopes = self.cost(tried := self.play(plan._replace(advances=advances)))
            if value < least:
                least, best = value, tried
            return value / self.size, slopes * self._unit / self.size

        now = np.full(self.rows.size, self._simulation.now)
        soonest = (
            self._worked(now) - self._starts(run, self._parameters.binding_share)
        ) / self._unit
        minimize(
            cost,
            np.zeros(self.rows.size),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(np.minimum(soonest, 0), np.inf),
            options={"maxfun": self._parameters.tuning_tries, "ftol": 1e-4},
        )
        return best

    def plan_for(self, run: Run, share: float, room: float) -> Plan:
        """Aims so many sds beyond the run's dates, and releases at that quantile of its starts."""
        terms, plan = self._terms, run.plan
        dates = terms.dates(terms.ends(run.found.ends))
        aims = terms.moments(dates + room * terms.sd * ~terms.fixed)
        aims, advances = np.where(self._free, aims, plan.aims), plan.advances.copy()
        advances[self.rows] = 0.0
        releases = self._simulation.releases(self._simulation.layout.state(aims, advances))
        # Those leave out the set-up, by which an operation that usually has one is released sooner.
        modes = run.state.modes[self._modes]
        beyond = run.found.times[self.rows] / self._count - modes["duration"]
        releases = self._worked(releases[self._modes]) - modes["setup"] * (
            beyond > modes["setup"] / 2
        )
        advances[self.rows] = releases - self._starts(run, share)
        # During a round, a release at this very moment needs a slope. After it, it must not wait.
        advances[self.rows] += _HAIR * self._unit * (-1 if room else 1)
        return Plan(aims, advances)

    def _starts(self, run: Run, share: float) -> Array:
        return self._worked(np.quantile(run.found.starts[:, self.rows], share, axis=0))

    def _worked(self, moments: Array) -> Array:
        hours = self._simulation.layout.hours
        pairs = zip(self._calendars.tolist(), moments.tolist(), strict=True)
        return np.array([hours[calendar].worked(moment) for calendar, moment in pairs])
