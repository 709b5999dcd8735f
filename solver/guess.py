"""A first guess at the due dates, from a queueing approximation."""

import numpy as np

from solver.distributions import Array
from solver.springs import from_here_on
from solver.workload import Workload


def first_guess(workload: Workload) -> Array:
    """Leave some slack after each job: the less, the more it adds to the quotes behind.

    In a long queue with slack δ a job, earliness and tardiness cost about  K·σ² / 2δ  a job, where
    K = h·log(1 + p/h).  If slack has the price M, the best is  δ = σ·√(K / 2M).
    With constant times and an empty machine, the guess is exact.
    """
    quote, sd, tardiness = workload.quote_cost, workload.sd, workload.tardiness
    promised = slice(workload.promised)
    releases = workload.promises - (workload.lone_lead - workload.mean + workload.work)[promised]
    unhurried = workload.work + releases.max(initial=workload.free_at)

    typical = float(workload.mean.mean())
    slope, bend = quote.parabola(unhurried, 1e-3 * typical)
    score = (workload.lone_lead - workload.mean) / np.maximum(sd, 1e-300)
    weight = workload.holding * np.log1p(tardiness / workload.holding)
    least_price = workload.haste[-1]
    widest = workload.quantile(1 - np.minimum(least_price / workload.stake, 0.5)) - workload.mean
    widest = np.maximum(widest, 0) / np.sqrt(np.log1p(weight / least_price))

    due, price = unhurried, np.zeros(workload.size)
    for turn in range(6):
        beyond = due - quote.acceptable
        force = np.clip(beyond / typical + 0.5, 0, 1) * (slope + bend * np.maximum(beyond, 0))
        force = np.minimum(force, tardiness)
        price += (from_here_on(force) + least_price - price) / (2 if turn else 1)
        ease = weight / price
        slack = np.minimum(sd * np.sqrt(ease / 2), widest * np.sqrt(np.log1p(ease)))
        slack[promised] = 0
        spread = np.sqrt(np.minimum(np.cumsum(sd**2), sd**2 * (1 + 1 / ease)))
        margin = spread * (score - (score + 0.8) * force / tardiness)
        due = unhurried + np.cumsum(slack) - slack + margin

    # Past the date where C′ = p, being late is cheaper than quoting later.
    with np.errstate(divide="ignore", invalid="ignore"):
        latest = quote.acceptable + np.where(slope >= tardiness, 0, (tardiness - slope) / bend)
    due = np.clip(due, 0, latest)
    due[promised] = workload.promises
    return due
