"""What a planner should know about a schedule, in plain words: one warning for each kind."""

from collections.abc import Iterator

import numpy as np

from solver.evaluate.outcome import Schedule


def warnings_for(schedule: Schedule, settled: bool) -> Iterator[str]:
    workload = schedule.workload
    new = workload.new

    if workload.outlived:
        yield (
            "The running job has taken longer than its processing time allows for. "
            "The plan assumes that it is nearly done; check the machine."
        )
    if overdue := np.count_nonzero(workload.earliest[workload.fixed] < workload.free_at):
        yield f"{_jobs(overdue, 'promised')} will be late: the due date is before work can go on."

    hair = 1e-3 * workload.mean.mean()
    slope = workload.quote_cost.slope(schedule.due + hair, hair)
    outweighed = (slope >= 0.999 * workload.tardiness) & (schedule.on_time < 0.5)
    if late := np.count_nonzero(new & outweighed):
        yield (
            f"{_jobs(late, 'new')} will knowingly be late, because a later quote costs as much as "
            "lateness or more. Lower the quote cost, raise the tardiness cost, or set min_on_time."
        )

    targets = np.array([job.costs.min_on_time or 0 for job in workload.problem.jobs])
    if short := np.count_nonzero(new & (schedule.on_time < targets - 1e-9)):
        yield (
            f"{_jobs(short, 'new')} will miss min_on_time at every tardiness price tried. "
            "Lower min_on_time or the quote cost."
        )

    if not settled:
        yield (
            "The search for the cheapest dates did not fully settle, so slightly cheaper ones may "
            "exist. The stated on-time probabilities and costs hold for the dates quoted."
        )


def _jobs(count: int | np.integer, kind: str) -> str:
    return f"{count} {kind} job{'s' * int(count != 1)}"
