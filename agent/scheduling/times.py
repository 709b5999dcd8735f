"""How long a job takes on a machine, all told: its product's model, on that machine's floor."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from agent.scheduling.shop import Floor, Job, Machine, Model
from config import Calendar
from solver import Processing
from solver.estimate.idling import ColdStart, once_warm
from solver.estimate.lots import Lots, lot_time, lot_time_given
from solver.estimate.rows import stretched
from solver.estimate.whole import Scrap, Stops, Work, time_from_signal

HOUR = 3600
NO_TIME = 0.05  # of a lot's usual time: its start and its end were reported together


def work_of(
    machine: Machine, product: str, shift: float = 1.0, quantity: int = 1, set_up: bool = False
) -> Work:
    return work_on(
        machine.floor, machine.model(product), shift, machine.timed_pieces(quantity), set_up
    )


def work_on(
    floor: Floor[Processing],
    model: Model[Processing],
    shift: float = 1.0,
    quantity: int = 1,
    set_up: bool = False,
) -> Work:
    """All that takes the time of one job, in a `shift` whose handling is so many times the mean."""
    if quantity == 1 and not set_up:
        return _around(floor, model, shift)
    return _around(floor, model, shift, lot_time(lots_of(model), quantity, set_up))


def work_in_hand(machine: Machine, job: Job, shift: float = 1.0, *, alone: bool = False) -> Work:
    """That of the job which has the machine or is about to, given the progress that it has made.

    For the job `alone`, an error in the mean of a lot is part of its scatter.
    """
    model, set_up = machine.model(job.operation), machine.setup_due(job)
    if machine.timed_pieces(job.quantity) == 1 and not set_up:
        return _around(machine.floor, model, shift)
    lots, pieces = lots_of(model), machine.timed_pieces(job.pieces_to_run)
    if job.made_s and not machine.holds and (made := (job.made or 0) - job.pieces_before):
        time = lot_time_given(lots, pieces, set_up, made, job.made_s)
    else:
        time = lot_time(lots, pieces, set_up, alone=alone)
    return _around(machine.floor, model, shift, time)


def _around(
    floor: Floor[Processing], model: Model[Processing], shift: float, lot: Processing | None = None
) -> Work:
    handling = None if model.with_handling and not lot else floor.handling
    cutting = lot or model.processing
    if floor.cold_start:  # such a delay is in the handling or, with no start reported, the cutting
        cold = ColdStart(*floor.cold_start)
        if handling:
            handling = once_warm(handling, cold, model.processing.mean)
        elif model.with_handling and not lot:
            cutting = once_warm(cutting, cold, cutting.quantile(0.5)) or cutting
    return Work(
        cutting,
        handling and stretched(handling, shift),
        stops_of(floor),
        Scrap(model.scrap, model.runs),
        widening_of(floor),
    )


def lots_of(model: Model[Processing]) -> Lots:
    return _lots_of(_Same(model))


class _Same(NamedTuple):
    """A model as the key of a cache. It holds a dict, so it is told from others by identity."""

    model: Model[Processing]

    def __hash__(self) -> int:
        return id(self.model)


@lru_cache(maxsize=8192)
def _lots_of(key: _Same) -> Lots:
    return Lots.from_dict(key.model.lots) if key.model.lots else Lots.of(key.model.processing)


def setup_for(machine: Machine, job: Job) -> Processing | None:
    """The set-up that the job needs, if it is the next to leave the machine."""
    return lots_of(machine.model(job.operation)).setup if machine.setup_due(job) else None


def cutting_mean(machine: Machine, product: str, quantity: int, set_up: bool = False) -> float:
    model, quantity = machine.model(product), machine.timed_pieces(quantity)
    if quantity == 1 and not set_up:
        return model.processing.mean
    return lots_of(model).mean(quantity, set_up)


def whole_mean(machine: Machine, product: str, shift: float, quantity: int, set_up: bool) -> float:
    """The mean of `work_of` before any widening, without the cost of composing a lot's time."""
    lot = None
    if machine.timed_pieces(quantity) > 1 or set_up:
        lot = Processing("constant", (("value", cutting_mean(machine, product, quantity, set_up)),))
    work = _around(machine.floor, machine.model(product), shift, lot)
    return work.mean / (1 + work.widening)


def stops_of(floor: Floor[Processing]) -> Stops | None:
    return Stops(floor.stop_rate / HOUR, floor.stop) if floor.stop else None


def widening_of(floor: Floor[Processing]) -> float:
    """The widening after missed promises is all that they lacked, so no allowance comes on top."""
    return max(floor.widening, floor.allowance or 0)


def shift_at(shifts: Sequence[float] | None, calendar: Calendar, moment: float) -> float:
    return shifts[datetime.fromtimestamp(moment, calendar.zone).hour] if shifts else 1.0


def duration_model(machine: Machine, job: Job) -> Processing:
    """What the job's measured duration should be like. With no start reported, handling is in."""
    model = machine.model(job.operation)
    if job.state == "completed" and (machine.timed_pieces(job.quantity) > 1 or job.set_up):
        pieces = machine.timed_pieces(max(job.quantity - (job.made_before or 0), 1))
        lot = lot_time(lots_of(model), pieces, bool(job.set_up), alone=True)
        work = _around(machine.floor, model, 1.0, lot)
    elif job.state == "completed":
        work = _around(machine.floor, model, 1.0)
    else:
        work = work_in_hand(machine, job, alone=True)
    return work.cutting if job.start_reported else time_from_signal(work)


def errs_with(work: Work, model: Model[Processing], quantity: int) -> Hashable:
    """The jobs whose means are wrong together: the product's, or all, if the floor is less sure."""
    if work.only_cuts and quantity == 1 and not model.lots:
        return None
    of_product, of_machine = work.errors
    return (model.product,) if of_product >= of_machine else "floor"
