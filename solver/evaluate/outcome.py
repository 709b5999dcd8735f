"""What follows from given due dates and lead times: one forward pass."""

from dataclasses import dataclass

import numpy as np

from solver.distributions import Array
from solver.evaluate import enumeration, scenarios
from solver.numerics.lattice import Lattice
from solver.numerics.resolution import Resolution
from solver.numerics.workload import Workload
from solver.problem import Forecast

BAND = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Schedule:
    """Dates and lead times, and for each job  P(c ≤ d),  E(d − c)⁺  and  E(c − d)⁺."""

    workload: Workload
    due: Array
    lead: Array
    on_time: Array
    early_by: Array
    late_by: Array

    def cost(self, tardiness: Array | None = None) -> float:
        """The expected total, at the workload's own tardiness prices or at the ones given."""
        workload = self.workload
        prices = workload.tardiness if tardiness is None else tardiness
        timing = workload.holding @ self.early_by + prices @ self.late_by
        return float(timing + workload.quote_cost(self.due).sum())

    @property
    def completion(self) -> Array:
        return self.due - self.early_by + self.late_by

    def full_cost(self, tardiness: Array | None = None) -> float:
        """`cost`, and the price of capacity on the time that the machine waits."""
        workload = self.workload
        waited = (self.completion - workload.work - workload.free_at).item(workload.stretch_end)
        return self.cost(tardiness) + workload.idle_price * waited


def evaluate(resolution: Resolution, due: Array, lead: Array) -> Schedule:
    workload = resolution.workload
    if (exact := enumeration.outcomes(workload, due, lead)) is not None:
        return Schedule(workload, due, lead, *exact)
    if workload.estimated or workload.shares_error:
        return _over_scenarios(workload, due, lead)
    step = resolution.affordable(resolution.reporting)
    on_time, early_by, late_by = _on_lattice(workload, due, lead, step)
    if resolution.blurs_cost(
        step, float(workload.holding @ early_by + workload.tardiness @ late_by)
    ):
        return _over_scenarios(workload, due, lead)
    if resolution.blurs_probabilities(step):
        on_time = _over_scenarios(workload, due, lead).on_time
    return Schedule(workload, due, lead, _tidy(workload, due, lead, on_time), early_by, late_by)


def wanted_on_time(schedule: Schedule) -> tuple[float | None, ...]:
    """Each job's chance of completing by its wanted date, if it starts as the schedule says."""
    wanted = [job.wanted for job in schedule.workload.problem.jobs]
    dates = np.array([d if w is None else w for d, w in zip(schedule.due, wanted, strict=True)])
    if (dates != schedule.due).any():
        lead = schedule.lead - (schedule.due - dates)
        schedule = evaluate(Resolution(schedule.workload), dates, lead)
    chances = schedule.on_time.tolist()
    return tuple(None if w is None else chance for chance, w in zip(chances, wanted, strict=True))


def rough_cost(resolution: Resolution, due: Array, lead: Array) -> float:
    """Good enough to compare one schedule of the jobs with another."""
    workload = resolution.workload
    if (exact := enumeration.outcomes(workload, due, lead)) is not None:
        return Schedule(workload, due, lead, *exact).full_cost()
    if workload.estimated or workload.shares_error or workload.lumpy:
        return _over_scenarios(workload, due, lead, scenarios.ENOUGH).full_cost()
    step = resolution.affordable(resolution.deciding / 2)
    return Schedule(workload, due, lead, *_on_lattice(workload, due, lead, step)).full_cost()


def _over_scenarios(
    workload: Workload, due: Array, lead: Array, first: int | None = None
) -> Schedule:
    rounding, count = workload.rounding, first or scenarios.count_for(workload)
    rows, scratch = [], np.empty(count)
    for job, times in enumerate(scenarios.completions(workload, due - lead, first)):
        on_time = np.count_nonzero(times <= due[job] + rounding[job])
        rows.append((on_time, np.minimum(times, due[job], out=scratch).sum(), times.sum()))
    on_times, capped, mean = np.array(rows).T / count
    early_by, late_by = (np.where(x > rounding, x, 0.0) for x in (due - capped, mean - capped))
    return Schedule(workload, due, lead, _tidy(workload, due, lead, on_times), early_by, late_by)


def _on_lattice(
    workload: Workload, due: Array, lead: Array, step: float
) -> tuple[Array, Array, Array]:
    lattice = Lattice(workload, step, workload.free_at)
    completions = lattice.forward(lattice.start_on_grid(due - lead))
    jobs = zip(completions, lattice.due_on_grid(due).tolist(), strict=True)
    rows = [(done.by(date), *done.early_and_late(date)) for done, date in jobs]
    on_time, early_by, late_by = np.array(rows).T
    return on_time, early_by * step, late_by * step


def look_ahead(resolution: Resolution, due: Array, lead: Array) -> Forecast:
    workload = resolution.workload
    step = resolution.affordable(resolution.reporting)
    rows = []
    if workload.estimated or workload.shares_error or resolution.blurs_probabilities(step):
        ranks = (np.array(BAND) * scenarios.FEW).astype(int)
        deadlines = due + workload.rounding
        for job, times in enumerate(scenarios.completions(workload, due - lead)):
            on_time = np.count_nonzero(times <= deadlines[job]) / len(times)
            capped = np.minimum(times, due[job]).mean()
            margins = due[job] - capped, times.mean() - capped
            rows.append([on_time, *margins, *np.sort(times[: scenarios.FEW])[ranks]])
    else:
        lattice = Lattice(workload, step, workload.free_at)
        dates, zeros = lattice.due_on_grid(due), workload.free_at + workload.work
        for job, done in enumerate(lattice.forward(lattice.start_on_grid(due - lead))):
            early_by, late_by = done.early_and_late(dates[job])
            ends = (zeros[job] + step * done.quantile(q) for q in BAND)
            rows.append([done.by(dates[job]), step * early_by, step * late_by, *ends])
    on_times, earliness, tardiness, *band = np.array(rows).T
    cost = np.maximum(workload.holding * earliness + workload.tardiness * tardiness, 0)
    early, median, late = np.maximum(band, workload.free_at)
    start = np.maximum(due - lead, np.append(workload.free_at, median[:-1]))
    if workload.problem.elapsed is not None:
        start[0] = -workload.problem.elapsed
    columns = _tidy(workload, due, lead, on_times), start, early, median, late, cost
    return Forecast(*(tuple(column.tolist()) for column in columns))


def _tidy(workload: Workload, due: Array, lead: Array, on_time: Array) -> Array:
    """Keep probabilities in range. The first job starts at a known time, so its own is exact."""
    if workload.shares_error:  # its widened distribution is no sharper than the scenarios
        return on_time
    allowed = min(lead[0], due[0] - workload.free_at) + workload.rounding[0]
    first = 1 - workload.shapes[workload.kind[0]].survival(allowed)
    return np.clip(np.append(first, on_time[1:]), 0, 1)
