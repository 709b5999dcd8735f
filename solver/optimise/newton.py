"""The slopes of the cost at given due dates, and the move of the dates that they suggest."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solver.distributions import Array
from solver.numerics.lattice import Lattice
from solver.optimise.springs import Chain, from_here_on


@dataclass(frozen=True)
class Slopes:
    """The earliness and tardiness `cost` and its derivatives, with the starts chosen best.

    idling: the price of capacity, on the time that the machine waits.
    pull: minus the derivative by each date,  p − (h + p)·P(c ≤ d).
    date_stiffness: the second derivative by each date,  (h + p)·(density of c at d).
    release_stiffness: the second derivative by each release,  P(wait)·g'.
    own_stiffness: the part of both that ties a job's date to its own release.
    """

    cost: float
    idling: float
    pull: Array
    date_stiffness: Array
    release_stiffness: Array
    own_stiffness: Array

    @property
    def coupling(self) -> Array:
        """The stiffness across the gap before each job: later dates on earlier releases."""
        return from_here_on(self.date_stiffness - self.release_stiffness)


def measure(lattice: Lattice, due: Array) -> Slopes:
    """One pass backward and one forward."""
    workload = lattice.workload
    nodes, fraction, levels = map(np.array, zip(*lattice.backward(due), strict=True))
    releases = nodes + fraction
    dates = lattice.due_on_grid(due).tolist()
    rows = []
    for done, date in zip(lattice.forward(releases), dates, strict=True):
        chances = done.by(date - 1), done.by(date), done.by(date + 1)
        rows.append((*chances, *done.early_and_late(date), done.waited, *done.near))
    sooner, on_time, later, early_by, late_by, waited, just_before, just_after = np.array(rows).T
    # Central differences, with the terms at the release that make the two stiffnesses
    # cancel exactly between jobs that do not touch.
    before, across, after = np.diff(levels).T
    release = waited * (across + (1 - fraction) * before + fraction * after)
    release += across * (just_after * fraction - just_before * (1 - fraction))
    late = lattice.late_alone(due, np.array([releases - 1, releases + 1]))
    end = workload.stretch_end
    return Slopes(
        cost=lattice.step * float(workload.holding @ early_by + workload.tardiness @ late_by),
        idling=lattice.step * workload.idle_price * (dates[end] - early_by[end] + late_by[end]),
        pull=workload.tardiness - workload.stake * on_time,
        date_stiffness=workload.stake * (later - sooner) / (2 * lattice.step),
        release_stiffness=release / (2 * lattice.step),
        own_stiffness=workload.stake * waited * (late[1] - late[0]) / (2 * lattice.step),
    )


def suggest(
    lattice: Lattice, due: Array, slopes: Slopes, radius: float, trust: float = 1.0
) -> tuple[Array, Array]:
    """A move of the dates, and the force now left unbalanced on each.

    That force is zero exactly where the certificate of optimality holds:

        P(c ≤ d) = (p − C'(d)) / (p + h)

    Where the cost shows no curvature, `radius` limits the move.
    """
    workload, pull = lattice.workload, slopes.pull
    delay_cost, least_price = workload.delay_cost, float(workload.delay_cost.max())
    slope, bend = workload.quote_cost.parabola(due, lattice.step)
    room = workload.quote_cost.acceptable - due

    # The force that the quote cost puts on each date: C', or at its kink the nearest value.
    beyond, hair = slope - bend * room, 1e-6 * lattice.step
    weakest = np.where(room < -hair, beyond, np.where(workload.floored, -np.inf, 0))
    force = delay_cost + np.clip(pull - delay_cost, weakest, beyond * (room <= hair))
    force = np.where(workload.fixed, pull, force)
    unbalanced = pull - force

    stiffness = _date_stiffness(lattice, slopes, force, radius)
    capacity = workload.capacity_price
    price = np.maximum(from_here_on(pull) + capacity, 1e-3 * least_price)  # of a later start
    reach = np.minimum(np.maximum(workload.sd, np.roll(workload.sd, 1)) + 4 * lattice.step, radius)
    give = _give(slopes, least_coupling=1e-3 * least_price / reach)

    # The price falls exponentially as a gap widens, so take the secant to the price wanted.
    wanted = np.maximum(from_here_on(force) + capacity, least_price)
    for attempt in range(4):
        change = np.maximum(np.abs(wanted - price), 1e-9 * price)
        stretch = give * price * np.maximum(np.abs(np.log(wanted / price)), 1e-9)
        least = np.minimum(give * change, lattice.step / 2)
        secant = np.minimum(np.maximum(stretch, least), 2 * reach) / change
        chain = Chain(
            pull,
            stiffness,
            trust * secant,
            room,
            delay_cost,
            slope,
            bend,
            workload.fixed,
            workload.floored,
        )
        move, force = chain.rest()
        found = np.maximum(from_here_on(force) + capacity, least_price)
        if np.abs(np.log(found / wanted)).max() < np.log(2):
            break
        wanted = np.sqrt(found * wanted) if attempt else found
    return move, unbalanced


def _date_stiffness(lattice: Lattice, slopes: Slopes, force: Array, radius: float) -> Array:
    """The secant to the on-time probability wanted, along a logistic curve."""
    workload = lattice.workload
    chances = (workload.tardiness - np.array([slopes.pull, force])) / workload.stake
    now, wanted = np.clip(chances, 1e-9, 1 - 1e-9)
    distance = np.maximum(np.abs(special.logit(wanted) - special.logit(now)), 1e-6)
    secant = np.abs(wanted - now) / (distance * now * (1 - now))
    tangent, unbalanced = _hold_on_date(slopes), np.abs(slopes.pull - force)
    # Just past the edge of a distribution the logistic curve misleads: allow half a step at least.
    steepest = np.maximum(tangent, 2 * unbalanced / lattice.step)
    stiffness = np.minimum(tangent * np.where(distance > 1e-6, secant, 1), steepest)
    farthest = radius * np.sqrt(np.arange(1, workload.size + 1))
    softest = (unbalanced + 1e-9 * workload.stake) / farthest
    return np.asarray(np.maximum(stiffness, softest))


def _hold_on_date(slopes: Slopes) -> Array:
    """How firmly each date hangs from the chain.

    A date and its own release can move together. The chain allows for that between neighbours,
    but not for a job that a stiff coupling passes straight through; the Hessian's diagonal does.
    """
    own = slopes.own_stiffness
    release = np.maximum(slopes.release_stiffness, own) + 1e-300
    diagonal = np.maximum(slopes.date_stiffness - own, 0) + own * (1 - own / release)
    through = slopes.coupling - (slopes.date_stiffness - own)
    return np.where(through > 10 * diagonal, diagonal, slopes.date_stiffness)


def _give(slopes: Slopes, least_coupling: Array) -> Array:
    """How far each job's completion yields, relative to the one before, per unit of force.

    The formula supposes that a busy spell forgets at which release it began.
    """
    coupling = np.maximum(slopes.coupling, least_coupling)
    release = np.maximum(slopes.release_stiffness, 0)
    give: Array = release / (coupling * (coupling + release))
    return give
