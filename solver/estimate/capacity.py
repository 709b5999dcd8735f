"""How busy a machine is, and what an hour of its time is therefore worth to later orders."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from solver.distributions import Array
from solver.problem import Costs, Job

FULL = 0.95  # from this load on, the machine never waits
BATCHES = 400  # only this many of the latest count

_LATEST = (100, 25)  # batches, that overrule the older ones if they differ
_CHANGED = 3.3  # by this many standard errors
_SETTING_BATCHES = 10  # a configured load counts as this many batches,
_IDLE_BATCHES = 1  # and without one the record opens with the time of this many, idle
_BACKLOG = 0.5  # of a batch's work; orders that come this soon after the first came with it
_MISSED = 4  # batches that a short record may lack by luck; by simulation
# The waits of orders that find the machine busy, as multiples of their mean: equally likely.
_WAITS = -np.log(1 - (np.arange(8) + 0.5) / 8)
_DOUBT = 0.6  # the part of a longer queue's uncertainty that waiting does not absorb; by simulation


@dataclass(frozen=True)
class Load:
    """The `share` of working time that orders fill, and its standard `error`.

    batch: the work in the batch that a typical job comes in, if that is known.
    waiting_risk: the variance that stops add to the jobs behind, for each unit of time waited.
    doubt: how much higher the share may well be. Capacity is priced with that added.
    """

    share: float
    error: float = 0.0
    batch: float | None = None
    waiting_risk: float = 0.0
    doubt: float = 0.0

    @property
    def is_full(self) -> bool:
        return self.share + self.doubt >= FULL


def measure_load(
    prior: float | None, ages: Sequence[float] | Array, work: Sequence[float] | Array
) -> Load | None:
    """The load from batches with this `work` in them, which came `ages` ago, oldest first.

    It goes by as many as agree with the latest few, so a change of demand shows soon.
    """
    age, size = np.asarray(ages[-BATCHES:]), np.asarray(work[-BATCHES:])
    load = _load_of(prior, age, size) if age.size else None
    if load is None:
        return None if prior is None else Load(prior)
    for count in _LATEST:
        latest = _load_of(None, age[-count:], size[-count:]) if count < age.size else None
        if (
            latest
            and abs(math.log(latest.share / load.share)) > _CHANGED * latest.error / latest.share
        ):
            load = latest
    return load


def _load_of(prior: float | None, age: Array, size: Array) -> Load | None:
    """Batches that came together at the start are a backlog, and say nothing of a rate."""
    later = size[age < age[0] - _BACKLOG * size.mean()]
    if not later.size:
        return None
    opening = later.mean() * (_SETTING_BATCHES / prior if prior else _IDLE_BATCHES)
    opening *= 1 - age.size / BATCHES
    time = age[0] + opening
    share = (later.sum() + (prior or 0) * opening) / time
    error = math.sqrt(later @ later) / time
    return Load(float(share), float(error), float(later @ later / later.sum()))


def doubt_after(watched: float, batch: float) -> float:
    """The `doubt` of a load that has been measured for this long, from batches of this much work.

    A quiet machine loses little by hurrying, while a busy one never makes up a wait. So a machine
    waits only as far as its record shows room for it. An opening backlog is not hurried.
    """
    return _MISSED * batch / (watched + batch) if watched > _BACKLOG * batch else 0.0


def capacity_price(load: Load | None, end: float, new: Sequence[Job]) -> float:
    """What later orders lose for each unit of time by which the queue ends later than `end`.

    They are taken to be like the `new` jobs. If a job behind work w costs c(w), and jobs come at
    the rate a, then in a first-come queue whose usual wait is W that loss is

        a / (1 − load) · E[ c(W + end) − c(W) ]

    c counts the longer quote, and the earliness and tardiness of a less certain one.
    """
    if load is None or not (share := load.share + load.doubt):
        return 0.0
    if load.is_full:
        return math.inf
    mean = sum(job.processing.mean for job in new) / len(new)
    scatter = sum(job.processing.sd**2 for job in new) / len(new) / mean
    batch = load.batch or mean * len(new)
    when_busy = (batch + scatter) / 2 / (1 - share)
    ahead = (batch + mean) / 2 + np.append(0.0, when_busy * _WAITS)
    chances = np.append(1 - share, np.full(_WAITS.size, share / _WAITS.size))

    # A stop during a wait strikes the jobs behind it, and the solver takes waiting to be safe.
    risk = load.waiting_risk
    unsettling = risk * math.sqrt(end / max(scatter, risk)) / mean / 2 if risk else 0.0
    price = 0.0
    for costs, count in Counter(job.costs for job in new).items():
        if costs.linear or costs.quadratic:  # where long quotes are free, so is the machine's time
            loss = (_cost(costs, ahead + end, scatter) - _cost(costs, ahead, scatter)) @ chances
            later = share / mean / (1 - share) * loss
            price += (later + _timing(costs)[1] * unsettling) * count / len(new)
    return float(price)


def _cost(costs: Costs, work: Array, scatter: float) -> Array:
    """About what a job costs that is done after this much `work`, on a machine that never waits."""
    (score, timing), sd = _timing(costs), np.sqrt(scatter * work)
    beyond = np.maximum(work + score * sd - costs.acceptable, 0)
    return np.asarray(beyond * (costs.linear + costs.quadratic * beyond) + _DOUBT * timing * sd)


def _timing(costs: Costs) -> tuple[float, float]:
    """For each sd of a job's completion: its margin, and its cost in earliness and tardiness."""
    on_time = max(
        1 - costs.holding / (costs.holding + (costs.tardiness or 0)), costs.min_on_time or 0
    )
    score = float(ndtri(on_time))
    density = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    return score, costs.holding / (1 - on_time) * density
