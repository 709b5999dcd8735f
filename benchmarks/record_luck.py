"""Correct a run's result for the luck of the jobs that the agent learned from.

An agent whose early jobs happened to be slow quotes too safely for a long time, and one whose jobs
were quick quotes too boldly. That luck is known, and zero on average, so it is a control variate.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from agent.simulation.intervals import Estimate
from agent.simulation.script import Script
from agent.simulation.traces import Trace
from solver.distributions import Array

FEWEST_RUNS = 5
_EDGE_S = 1


def record_luck(script: Script, traces: Sequence[Trace], learning: int) -> float:
    """By what share the jobs so far took longer than expected, averaged from job `learning` on."""
    plant, machine = script.plant, script.fifo_machine
    uptime, draws = script.uptimes[machine], [task.draws[machine] for (task,) in script.jobs]
    completed = np.array([script.working_time(machine, trace.ended[-1]) for trace in traces])
    expected = np.array([draw.times.mean(with_setup=False) for draw in draws])
    running = np.array([draw.total(1, with_setup=False) for draw in draws])
    # Only stops that began well inside a job count, since the stop that a job finds is not chance.
    watched = np.array([draw.cutting[-1] for draw in draws]) if plant.shift else running
    end, watched = uptime.up(completed) - _EDGE_S, watched - 2 * _EDGE_S
    stopped = uptime.moment(end) - uptime.moment(end - watched) - watched
    loss = 1 / plant.availability(machine) - 1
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
