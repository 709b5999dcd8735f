"""The due dates of least expected cost, by Newton's method on lattices from coarse to fine."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.distributions import Array
from solver.lattice import NEVER, Lattice
from solver.resolution import Resolution
from solver.springs import Chain, from_here_on
from solver.workload import Workload

EARLIEST_WITHIN = 1e-4  # the share of the cost that may be spent on quoting earlier
MAX_PASSES = 60  # on one lattice
DEBUG = False
COUNT = [0]


@dataclass(frozen=True)
class Slopes:
    """Derivatives of the earliness and tardiness cost, with the starts chosen best.

    pull: minus the derivative by each date,  p − (h + p)·P(c ≤ d).
    date_stiffness: the second derivative by each date,  (h + p)·density of c at d.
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
    rows = [
        (done.by(date - 1), done.by(date), done.by(date + 1), done.waited, *done.near)
        for done, date in zip(
            lattice.forward(releases), lattice.due_on_grid(due).tolist(), strict=True
        )
    ]
    sooner, on_time, later, waited, just_before, just_after = np.array(rows).T
    before, across, after = np.diff(levels).T
    release = waited * (across + (1 - fraction) * before + fraction * after)
    release += across * (just_after * fraction - just_before * (1 - fraction))
    return Slopes(
        pull=workload.tardiness - workload.stake * on_time,
        date_stiffness=workload.stake * (later - sooner) / (2 * lattice.step),
        release_stiffness=release / (2 * lattice.step),
    )


def haste(workload: Workload) -> float:
    new = slice(workload.promised, None)
    far = workload.quantile(1 - EARLIEST_WITHIN * workload.holding / workload.stake)
    tail = workload.excess(far) / (EARLIEST_WITHIN * workload.holding / workload.stake)
    reach = np.maximum(tail, workload.sd / 4)[new].sum()
    most = (
        2
        * EARLIEST_WITHIN
        * float(np.minimum(workload.holding, 30 * workload.tardiness)[new].min())
    )
    if reach == 0 or workload.lone_cost == 0:
        return most
    share = (workload.size - workload.promised) / workload.size
    return min(0.7 * EARLIEST_WITHIN * workload.lone_cost * share / reach, 5 * most)


def first_guess(workload: Workload, floor: Array) -> Array:
    h, p, sd = workload.holding, workload.tardiness, workload.sd
    quote = workload.quote_cost
    promised = np.array(
        [job.due for job in workload.problem.jobs[: workload.promised]], dtype=float
    )
    base = workload.free_at + workload.work
    if workload.promised:
        base = base + max(
            (
                promised
                - workload.lone_lead[: workload.promised]
                + workload.mean[: workload.promised]
                - base[: workload.promised]
            ).max(),
            0,
        )
    width = float(workload.mean.mean())
    slope, bend = quote.parabola(base, width * 1e-3)
    score = (workload.lone_lead - workload.mean) / np.maximum(sd, 1e-300)
    far = np.maximum(
        workload.quantile(1 - np.minimum(floor[-1] / workload.stake, 0.5)) - workload.mean, 0
    )
    heavy = h * np.log1p(p / h)
    due = base
    price = None
    for _ in range(6):
        beyond = due - quote.acceptable
        force = np.minimum(
            np.clip(beyond / width + 0.5, 0, 1) * (slope + bend * np.maximum(beyond, 0)), p
        )
        target = from_here_on(force + floor)
        price = target if price is None else (price + target) / 2
        x = heavy / price
        slack = np.minimum(
            sd * np.sqrt(x / 2), far * np.sqrt(np.log1p(x) / np.log1p(heavy / floor[-1]))
        )
        slack[: workload.promised] = 0
        spread = np.sqrt(np.minimum(np.cumsum(sd**2), sd**2 * (1 + 1 / x)))
        z = score * (1 - force / p) - force / p * 0.8
        due = base + np.cumsum(slack) - slack + z * spread
    # Past the date where C′ = p, being late is cheaper than quoting later.
    with np.errstate(divide="ignore", invalid="ignore"):
        latest = quote.acceptable + np.where(slope >= p, 0, (p - slope) / bend)
    due = np.clip(due, 0, latest)
    due[: workload.promised] = promised
    return due


def newton_move(
    lattice: Lattice, due: Array, slopes: Slopes, floor: Array, radius: float
) -> tuple[Array, float]:
    workload, step = lattice.workload, lattice.step
    quote = workload.quote_cost
    slope, bend = quote.parabola(due, step)
    room = quote.acceptable - due
    pull = slopes.pull
    near = 1e-6 * step
    force = floor + np.clip(
        pull - floor,
        np.where(room < -near, slope - bend * room, 0),
        np.where(room > near, 0, slope - bend * room),
    )
    force[: workload.promised] = pull[: workload.promised]
    residual = np.abs(pull - force)
    spread = np.sqrt(np.cumsum(workload.sd**2)) + step
    stiffness = np.maximum(
        slopes.date_stiffness,
        (residual + 1e-9 * workload.stake)
        / np.minimum(spread, radius * np.sqrt(np.arange(1, workload.size + 1))),
    )

    release = np.maximum(slopes.release_stiffness, 0)
    tiny = 1e-3 * floor[-1]
    price = np.maximum(from_here_on(pull), tiny)
    coupling = np.maximum(from_here_on(slopes.date_stiffness - slopes.release_stiffness), 0)
    reach = np.minimum(np.maximum(workload.sd, np.roll(workload.sd, 1)) + step, radius)
    coupling = np.maximum(coupling, tiny / reach)
    give = release / (coupling * (coupling + release))

    wanted = np.maximum(from_here_on(force), floor[-1])
    for attempt in range(4):
        ratio = np.log(wanted / price)
        change = np.maximum(np.abs(wanted - price), 1e-9 * price)
        stretch = np.minimum(give * price * np.maximum(np.abs(ratio), 1e-9), 2 * reach)
        chain = Chain(
            pull, stiffness, stretch / change, room, floor, slope, bend, workload.promised
        )
        move, force = chain.rest()
        found = np.maximum(from_here_on(force), floor[-1])
        if np.abs(np.log(found / wanted)).max() < 0.7:
            break
        wanted = np.sqrt(found * wanted) if attempt else found
    return move, float((residual / workload.stake).max())


def best_dates(
    resolution: Resolution, progress: Callable[[float], None], guess: Array | None = None
) -> tuple[Array, bool]:
    workload = resolution.workload
    floor = np.zeros(workload.size)
    floor[-1] = haste(workload)
    due = first_guess(workload, floor) if guess is None else guess
    quote = workload.quote_cost
    step = max(resolution.scale, workload.sd.max()) / 6
    if not workload.sd.any():
        step = workload.mean.max() / 4
    while True:
        finest = resolution.affordable(resolution.deciding, due)
        last = step < 2 * finest
        if last:
            step = finest
        lattice = Lattice(workload, step, workload.free_at)
        scale = workload.lone_cost + step * workload.holding.sum()
        slopes = measure(lattice, due)
        radius = max(workload.sd.max(), 4 * step)
        passes = 1
        done = False
        while passes < MAX_PASSES:
            move, residual = newton_move(lattice, due, slopes, floor, radius)
            base = quote(due).sum()
            gain = (slopes.pull - floor) @ move - (quote(due + move).sum() - base)
            if DEBUG:
                print(
                    f"step {step:.3g} pass {passes} gain {gain / scale:.2e} res {residual:.2e} move {np.abs(move).max():.3g} rad {radius:.3g}"
                )
            if gain < (4e-6 if last else 1e-4) * scale and residual < (1e-3 if last else 1e-2):
                due = due + move * (gain > 0)
                done = True
                break
            length = 1.0
            while True:
                trial = measure(lattice, due + length * move)
                passes += 1
                fall = length * ((slopes.pull + trial.pull) / 2 - floor) @ move - (
                    quote(due + length * move).sum() - base
                )
                if fall > 0.05 * length * gain or passes >= MAX_PASSES:
                    break
                curvature = (slopes.pull - trial.pull) @ move
                length *= min(max(gain / max(curvature, 1e-300), 0.1), 0.6)
                radius = max(radius / 2, step / 2)
            if length == 1:
                radius *= 1.5
            due, slopes = due + length * move, trial
        if last:
            return due, done
        step /= 4
