"""Estimates from a queueing approximation: first dates, and an allowance for an uncertain mean.

In a long queue with slack δ after each job, earliness and tardiness cost about  K·σ² / 2δ  a job,
where  K = h·log(1 + p/h).  If slack has the price M, which is the sum of the quote slopes behind
it and the price of capacity, then the best slack is  δ = σ·√(K / 2M).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from solver.distributions import Array
from solver.numerics.workload import Workload
from solver.optimise.idling import idle_until
from solver.optimise.springs import from_here_on

TURNS = 12
AGREED = 0.02  # prices that differ by less than this share


class Guess(NamedTuple):
    due: Array
    slack: Array
    price: Array


def first_guess(workload: Workload) -> Guess:
    """Dates and prices depend on each other, so bisect on the first job's price.

    With constant times and an empty machine, the guess is exact.
    """
    quote, sd, tardiness = workload.quote_cost, workload.sd, workload.tardiness
    idle, inherited = _waits(workload)
    unhurried = workload.work + idle
    typical = float(workload.mean.mean())
    slope, bend = quote.parabola(unhurried, 1e-3 * typical)
    score = (workload.lone_lead - workload.mean) / np.maximum(sd, 1e-300)
    weight = workload.holding * np.log1p(tardiness / workload.holding)
    least_price, capacity = workload.delay_cost.max(), workload.capacity_price
    # Where slack is cheap, it need only cover the far tail of one job.
    widest = workload.quantile(1 - np.minimum(least_price / workload.stake, 0.5)) - workload.mean
    widest = np.maximum(widest, 0) / np.sqrt(np.log1p(weight / least_price))

    due, price = unhurried, np.zeros(workload.size)
    low, high = 0.0, np.inf
    for turn in range(TURNS):
        beyond = due - quote.acceptable
        force = np.clip(beyond / typical + 0.5, 0, 1) * (slope + bend * np.maximum(beyond, 0))
        force = np.minimum(force, tardiness)
        asked = from_here_on(force) + least_price + capacity
        if not turn:
            price, low = asked, asked[0]
        elif np.abs(np.log(asked / price)).max() < AGREED:
            break
        else:
            # A higher price gives earlier dates, which ask a lower one: the truth lies between.
            if turn == 1 or asked[0] >= price[0]:
                low, high, ceiling = price[0], min(high, asked[0]), asked
            else:
                low, high = max(low, asked[0]), price[0]
            price = np.minimum(ceiling, np.sqrt(low * high))
        ease = weight / price
        slack = np.minimum(sd * np.sqrt(ease / 2), widest * np.sqrt(np.log1p(ease)))
        slack[np.append(workload.never_waits[1:], False)] = 0
        added = slack * workload.new
        spread = np.sqrt(np.minimum(np.cumsum(sd**2), inherited + sd**2 * (1 + 1 / ease)))
        margin = spread * (score - (score + 0.8) * force / tardiness)
        # A wait for a far date takes up the slack before it.
        taken_up = idle - np.maximum.accumulate(idle - (np.cumsum(added) - added))
        due = unhurried + np.cumsum(added) - added + margin - taken_up

    # Past the date where C' = p, being late is cheaper than quoting later.
    with np.errstate(divide="ignore", invalid="ignore"):
        latest = quote.acceptable + np.where(slope >= tardiness, 0, (tardiness - slope) / bend)
    due = np.maximum(np.minimum(due, latest), workload.earliest)
    return Guess(np.where(workload.fixed, workload.earliest, due), slack, price)


def _waits(workload: Workload) -> tuple[Array, float]:
    """How long the machine has waited by each job, and the variance that new jobs inherit."""
    quote, ahead = workload.quote_cost, int(workload.new.argmax())
    releases = workload.earliest - (workload.lone_lead - workload.mean + workload.work)
    idle = np.full(workload.size, releases[:ahead][-1:].max(initial=workload.free_at))
    if not workload.free[ahead:].all() or (ahead and workload.capacity_price.any()):
        # The prices behind a job may start it long before it would start alone.
        slope = quote.slope(
            np.maximum(workload.work + idle, quote.acceptable), workload.mean.mean()
        )
        idle = idle_until(
            ideal=np.where(workload.free, quote.acceptable - workload.work, releases),
            sooner=workload.holding * ~workload.free,
            later=np.minimum(np.where(workload.new, slope, np.inf), workload.tardiness),
            price=-np.diff(workload.capacity_price, append=0),
            free_at=workload.free_at,
        )
        releases = np.minimum(releases, idle)
    # Promised jobs that run back to back hand their scatter on.
    last_wait = np.argmax(np.append(workload.free_at, releases[:ahead]))
    return idle, float((workload.sd[last_wait:ahead] ** 2).sum())


def mean_error_allowance(workload: Workload) -> Array:
    """Extra time after each job, against a true mean that is longer for the whole batch.

    If the mean overruns the slack, every job behind is late. So a risk of M / Σp is worth taking,
    which asks for z standard errors of slack. That and the usual slack add like variances.
    """
    _, slack, price = first_guess(workload)
    risk = np.clip(price / from_here_on(workload.tardiness), 1e-4, 0.5)
    allowance: Array = np.hypot(slack, special.ndtri(risk) * workload.error_of_mean) - slack
    return 1.15 * allowance  # the best dates in simulation lie a little later still
