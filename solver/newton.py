"""The slopes of the cost at given due dates, and the move of the dates that they suggest."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solver.distributions import Array
from solver.lattice import NEVER, Lattice
from solver.springs import Chain, from_here_on

COUNT = [0]


@dataclass(frozen=True)
class Slopes:
    """Derivatives of the earliness and tardiness cost, with the starts chosen best.

    pull: minus the derivative by each date,  p − (h + p)·P(c ≤ d).
    date_stiffness: the second derivative by each date,  (h + p)·(density of c at d).
    release_stiffness: the second derivative by each release,  P(wait)·g′.
    """

    pull: Array
    date_stiffness: Array
    release_stiffness: Array


def measure(lattice: Lattice, due: Array) -> Slopes:
    """One pass backward and one forward."""
    COUNT[0] += 1
    workload = lattice.workload
    nodes, fraction, levels = map(np.array, zip(*lattice.backward(due), strict=True))
    releases = nodes + fraction
    if workload.starts_at_once:
        releases[0] = NEVER
    dates = lattice.due_on_grid(due).tolist()
    rows = [
        (done.by(date - 1), done.by(date), done.by(date + 1), done.waited, *done.near)
        for done, date in zip(lattice.forward(releases), dates, strict=True)
    ]
    sooner, on_time, later, waited, just_before, just_after = np.array(rows).T
    # Central differences, with the terms at the release that make the two stiffnesses
    # cancel exactly between jobs that do not touch.
    before, across, after = np.diff(levels).T
    release = waited * (across + (1 - fraction) * before + fraction * after)
    release += across * (just_after * fraction - just_before * (1 - fraction))
    return Slopes(
        pull=workload.tardiness - workload.stake * on_time,
        date_stiffness=workload.stake * (later - sooner) / (2 * lattice.step),
        release_stiffness=release / (2 * lattice.step),
    )


def suggest(lattice: Lattice, due: Array, slopes: Slopes, radius: float) -> tuple[Array, float]:
    """A move of the dates, and how far the present ones miss the certificate of optimality:

        P(c ≤ d) = (p − C′(d)) / (p + h)

    Where the cost shows no curvature, `radius` limits the move.
    """
    workload, pull = lattice.workload, slopes.pull
    haste = workload.haste
    slope, bend = workload.quote_cost.parabola(due, lattice.step)
    room = workload.quote_cost.acceptable - due

    # The force that the quote cost puts on each date: C′, or at its kink the nearest value.
    beyond, hair = slope - bend * room, 1e-6 * lattice.step
    force = haste + np.clip(pull - haste, beyond * (room < -hair), beyond * (room <= hair))
    force[: workload.promised] = pull[: workload.promised]
    miss = float(np.abs((pull - force) / workload.stake).max())

    stiffness = _date_stiffness(lattice, slopes, force, radius)
    price = np.maximum(from_here_on(pull), 1e-3 * haste[-1])  # of starting each job later
    reach = np.minimum(np.maximum(workload.sd, np.roll(workload.sd, 1)) + 4 * lattice.step, radius)
    give = _give(slopes, least_coupling=1e-3 * haste[-1] / reach)

    # The price falls exponentially as a gap widens, so take the secant to the price wanted.
    wanted = np.maximum(from_here_on(force), haste[-1])
    for attempt in range(4):
        stretch = give * price * np.maximum(np.abs(np.log(wanted / price)), 1e-9)
        secant = np.minimum(stretch, 2 * reach) / np.maximum(np.abs(wanted - price), 1e-9 * price)
        chain = Chain(pull, stiffness, secant, room, haste, slope, bend, workload.promised)
        move, force = chain.rest()
        found = np.maximum(from_here_on(force), haste[-1])
        if np.abs(np.log(found / wanted)).max() < np.log(2):
            break
        wanted = np.sqrt(found * wanted) if attempt else found
    return move, miss


def _date_stiffness(lattice: Lattice, slopes: Slopes, force: Array, radius: float) -> Array:
    """The secant to the on-time probability wanted, along a logistic curve."""
    workload = lattice.workload
    chances = (workload.tardiness - np.array([slopes.pull, force])) / workload.stake
    now, wanted = np.clip(chances, 1e-9, 1 - 1e-9)
    distance = np.maximum(np.abs(special.logit(wanted) - special.logit(now)), 1e-6)
    secant = np.abs(wanted - now) / (distance * now * (1 - now))
    stiffness = slopes.date_stiffness * np.where(distance > 1e-6, secant, 1)
    farthest = radius * np.sqrt(np.arange(1, workload.size + 1))
    return np.maximum(stiffness, (np.abs(slopes.pull - force) + 1e-9 * workload.stake) / farthest)


def _give(slopes: Slopes, least_coupling: Array) -> Array:
    """How far each job's completion yields, relative to the one before, per unit of force.

    The `coupling` across a gap is the stiffness of the dates after it that the releases after it
    do not answer for. Supposing that a busy spell forgets when it began gives the formula.
    """
    coupling = from_here_on(slopes.date_stiffness - slopes.release_stiffness)
    coupling = np.maximum(coupling, least_coupling)
    release = np.maximum(slopes.release_stiffness, 0)
    return release / (coupling * (coupling + release))
