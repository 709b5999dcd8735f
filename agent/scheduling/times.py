"""How long a job takes on a machine, all told: its product's model, on that machine's floor."""

from collections.abc import Hashable, Sequence
from datetime import datetime

from agent.scheduling.shop import Floor, Job, Machine, Model
from config import Calendar
from solver import Processing
from solver.estimate.rows import stretched
from solver.estimate.whole import Scrap, Stops, Work, time_from_signal

HOUR = 3600


def work_of(machine: Machine, product: str, shift: float = 1.0) -> Work:
    return work_on(machine.floor, machine.models[product], shift)


def work_on(floor: Floor[Processing], model: Model[Processing], shift: float = 1.0) -> Work:
    """All that takes the time of one job, in a `shift` whose handling is so many times the mean."""
    handling = None if model.with_handling else floor.handling
    return Work(
        model.processing,
        handling and stretched(handling, shift),
        stops_of(floor),
        Scrap(model.scrap, model.runs),
        floor.widening,
    )


def stops_of(floor: Floor[Processing]) -> Stops | None:
    return Stops(floor.stop_rate / HOUR, floor.stop) if floor.stop else None


def shift_at(shifts: Sequence[float] | None, calendar: Calendar, moment: float) -> float:
    return shifts[datetime.fromtimestamp(moment, calendar.zone).hour] if shifts else 1.0


def duration_model(machine: Machine, job: Job) -> Processing:
    """What the job's measured duration should be like. With no start reported, handling is in."""
    if job.start_reported:
        return machine.models[job.product].processing
    return time_from_signal(work_of(machine, job.product))


def errs_with(work: Work, product: str) -> Hashable:
    """The jobs whose means are wrong together: the product's, or all, if the floor is less sure."""
    if work.only_cuts:
        return None
    of_product, of_machine = work.errors
    return (product,) if of_product >= of_machine else "floor"
