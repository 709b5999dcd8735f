"""Take the luck of its record off a run's result.

A run whose early jobs happened to be slow quotes too safely ever after, and one whose jobs were
quick too boldly. That luck is known, and zero on average, so it serves as a control variate.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from agent.simulation.intervals import Estimate
from agent.simulation.script import Script
from solver.distributions import Array

FEWEST_RUNS = 5
_EDGE_S = 1


def record_luck(script: Script, completed: Array, learning: int) -> float:
    """By what share the jobs so far took longer than expected, averaged from job `learning` on."""
    truth, uptime = script.truth, script.uptime
    (cutting,), (scrap,) = truth.cutting.values(), truth.scrap.values()
    pace = np.array([truth.pace(number) for number in range(completed.size)])
    expected = (truth.handling.mean + cutting.mean * pace) / (1 - scrap)
    running = np.array([sum(map(sum, job.runs)) for job in script.jobs])
    # Only stops that began well inside a job count: one that it found under way is not chance.
    watched = np.array([job.runs[-1].cutting for job in script.jobs]) if truth.shift else running
    end, watched = uptime.up(completed) - _EDGE_S, watched - 2 * _EDGE_S
    stopped = uptime.moment(end) - uptime.moment(end - watched) - watched
    loss = truth.stops.lasting.mean / truth.stops.every if truth.stops else 0
    over = running - expected + (stopped - loss * watched) / (1 + loss)
    return float((over.cumsum() / expected.cumsum())[learning:].mean())


def at_no_luck(series: Sequence[Array], luck: Sequence[float]) -> Estimate:
    """The mean over all jobs of independent runs, less what a straight line in `luck` explains."""
    jobs = np.array([run.size for run in series])
    totals = np.array([run.sum() for run in series])
    plain = totals.sum() / jobs.sum()
    design = np.column_stack([np.ones(jobs.size), luck])
    (shift, _), (squares,), *_ = np.linalg.lstsq(design, (totals - plain * jobs) / jobs.mean())
    variance = squares / (jobs.size - 2) * np.linalg.inv(design.T @ design)[0, 0]
    return Estimate(float(plain + shift), float(stdtrit(jobs.size - 2, 0.975) * variance**0.5))
