"""What follows from given due dates and lead times."""

from dataclasses import dataclass

import numpy as np

from solver import scenarios
from solver.distributions import Array
from solver.lattice import Lattice
from solver.problem import Forecast
from solver.resolution import Resolution

BAND = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Outcome:
    """For each job: P(c ≤ d), E(d − c)⁺ and E(c − d)⁺."""

    on_time: Array
    early_by: Array
    late_by: Array


def evaluate(resolution: Resolution, due: Array, lead: Array) -> Outcome:
    workload = resolution.workload
    if workload.shares_error or not workload.sd.any():
        return _over_scenarios(resolution, due, lead)
    lattice = _lattice(resolution)
    completions = lattice.forward(lattice.start_on_grid(due - lead))
    rows = []
    for done, date in zip(completions, lattice.due_on_grid(due).tolist(), strict=True):
        lateness = np.arange(len(done.mass)) + (done.first - date)
        split = lateness.searchsorted(0)
        early, late = -lateness[:split] @ done.mass[:split], lateness[split:] @ done.mass[split:]
        rows.append((done.by(date), early, late))
    on_time, early_by, late_by = np.array(rows).T
    if resolution.blurs_probabilities(lattice.step):
        on_time = _over_scenarios(resolution, due, lead).on_time
    on_time[0] = _first_on_time(resolution, due, lead)
    return Outcome(np.clip(on_time, 0, 1), early_by * lattice.step, late_by * lattice.step)


def look_ahead(resolution: Resolution, due: Array, lead: Array) -> Forecast:
    workload = resolution.workload
    lattice = _lattice(resolution)
    if workload.shares_error or resolution.blurs_probabilities(lattice.step):
        runs = zip(
            scenarios.completions(workload, due - lead),
            scenarios.deadlines(workload, due),
            strict=True,
        )
        on_time, *band = np.array(
            [
                (scenarios.share(done <= date), *scenarios.quantiles(done, BAND))
                for done, date in runs
            ]
        ).T
    else:
        completions = lattice.forward(lattice.start_on_grid(due - lead))
        dates = lattice.due_on_grid(due).tolist()
        on_time, *nodes = np.array(
            [
                (done.by(date), *map(done.quantile, BAND))
                for done, date in zip(completions, dates, strict=True)
            ]
        ).T
        band = [workload.free_at + workload.work + lattice.step * node for node in nodes]
        on_time[0] = _first_on_time(resolution, due, lead)
    early, median, late = band
    start = np.maximum(due - lead, np.concatenate([[workload.free_at], median[:-1]]))
    if workload.problem.elapsed is not None:
        start[0] = -workload.problem.elapsed
    columns = np.clip(on_time, 0, 1), start, early, median, late
    return Forecast(*(tuple(column.tolist()) for column in columns))


def _lattice(resolution: Resolution) -> Lattice:
    workload = resolution.workload
    return Lattice(workload, resolution.affordable(resolution.reporting), workload.free_at)


def _first_on_time(resolution: Resolution, due: Array, lead: Array) -> float:
    """The first job starts at a known time, so this needs no lattice."""
    workload = resolution.workload
    allowed = min(lead[0], due[0] - workload.free_at)
    return 1 - float(workload.shapes[workload.kind[0]].survival(allowed * (1 + 1e-12)))


def _over_scenarios(resolution: Resolution, due: Array, lead: Array) -> Outcome:
    workload = resolution.workload
    runs = scenarios.completions(workload, due - lead)
    rows = []
    for done, date, deadline in zip(runs, due, scenarios.deadlines(workload, due), strict=True):
        capped = np.minimum(done, date).mean()
        rows.append((scenarios.share(done <= deadline), date - capped, done.mean() - capped))
    on_time, early_by, late_by = np.array(rows).T
    noise = 1e-12 * np.abs(due)
    return Outcome(on_time, early_by * (early_by > noise), late_by * (late_by > noise))
