"""Fits the times of one step of a route to the lots that went through it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median_low, stdev
from typing import NamedTuple

from agent.importing.work_reports.orders import ReportedOrder, ReportedStep
from solver import Processing
from solver.estimate.lot_learning import Habits, Sample, fit_lots, learn_habits, learn_lots
from solver.estimate.lots import USUAL_SPREAD, Lots

_SHORTEST = 1e-3  # seconds
_SPEAK_FOR_THEMSELVES = 10  # a step with fewer lots borrows from other steps on its machine
_MOST_PEERS = 50
_FAR_OUT = 10
_FEWEST_OWN = 5  # the fewest lots from which a machine gets times of its own
# A machine's pace is its own if its logarithm differs by this much, and by this many standard
# errors.
_NOTABLE, _BEYOND_LUCK = 0.1, 3


class Lot(NamedTuple):
    machine: str
    pieces: float
    seconds: float  # with its set-up
    setup_s: float

    @classmethod
    def of(cls, step: ReportedStep, order: ReportedOrder) -> "Lot":
        """Pieces are capped at the order's quantity, because two passes may each count them."""
        pieces = min(step.pieces or order.quantity, order.quantity)
        return cls(step.machine, pieces, step.seconds, step.setup_s)


@dataclass(frozen=True)
class StepTimes:
    """A step's fitted times. `lots.piece.mean_error` is the error for a lot of the usual size."""

    lots: Lots
    on: Mapping[str, Lots]  # times without set-up, for machines whose pace clearly differs


def is_timed(step: ReportedStep) -> bool:
    return step.whole and step.seconds >= _SHORTEST


def far_out(lots: Mapping[int, Lot]) -> tuple[int, ...]:
    """The rows of lots that took far longer than the median, both in total and for each piece.

    That happens, for example, when nobody clocked off.
    """
    whole = _FAR_OUT * median_low(lot.seconds for lot in lots.values())
    pace = _FAR_OUT * median_low(lot.seconds / lot.pieces for lot in lots.values())
    return tuple(row for row, lot in lots.items() if lot.seconds > max(whole, pace * lot.pieces))


def habits_by_machine(orders: Sequence[ReportedOrder]) -> dict[str, Habits | None]:
    """How much of a lot's time is usually fixed on each machine, and how much its lots vary."""
    samples: dict[str, dict[tuple[str, str], list[Sample]]] = defaultdict(lambda: defaultdict(list))
    for order in orders:
        for step in order.steps:
            if is_timed(step) and not step.rework and (run := step.seconds - step.setup_s) > 0:
                sample = Sample(Lot.of(step, order).pieces, run)
                samples[step.machine][order.part, step.name].append(sample)
    return {
        machine: learn_habits(
            (_rough(own), own) for own in sorted(steps.values(), key=len)[-_MOST_PEERS:] if own[1:]
        )
        for machine, steps in samples.items()
    }


def fit_step(lots: Sequence[Lot], habits: Habits | None) -> StepTimes:
    """Fit a step's times, with a separate set-up only if at least half of the lots report one.

    Otherwise set-ups stay in the lots' times, because a separate one would be added to every lot.
    """
    setups = [lot.setup_s for lot in lots if lot.setup_s]
    runs = [lot._replace(seconds=lot.seconds - lot.setup_s) for lot in lots]
    runs = [run for run in runs if run.seconds > 0]
    setup = None
    if runs and len(setups) >= len(lots) / 2:
        setup, lots = _gamma(setups), runs
    shared = _fitted(lots, habits)
    own = _at_their_own_pace(lots, shared)
    if own:
        shared = _fitted([lot for lot in lots if lot.machine not in own], habits)
    on = {name: _fitted([lot for lot in lots if lot.machine == name], habits) for name in own}
    return StepTimes(replace(shared, setup=setup), on)


def _fitted(lots: Sequence[Lot], habits: Habits | None) -> Lots:
    if all(lot.pieces == 1 for lot in lots):
        return Lots(_gamma([lot.seconds for lot in lots]))
    samples = [Sample(lot.pieces, lot.seconds) for lot in lots]
    borrows = habits and len(samples) < _SPEAK_FOR_THEMSELVES
    found = learn_lots(_rough(samples), samples, habits) if borrows else fit_lots(samples)
    error = round(min(found.error(fmean(lot.pieces for lot in lots)), 1), 3)
    return replace(found, piece=replace(found.piece, mean_error=error))


def _rough(samples: Sequence[Sample]) -> Lots:
    pace = sum(lot.duration for lot in samples) / sum(lot.quantity for lot in samples)
    return Lots.of(replace(_gamma([pace]), mean_error=1.0))


def _gamma(seconds: Sequence[float]) -> Processing:
    """A gamma distribution for the times, with its spread pulled towards the usual one.

    A few times that happen to agree are no proof that the next one will.
    """
    mean, count = fmean(seconds), len(seconds)
    spread = stdev(seconds) / mean if count > 1 else 0.0
    spread = min(math.sqrt(((count - 1) * spread**2 + USUAL_SPREAD**2) / count), 5)
    error = round(min(spread / math.sqrt(count), 1), 3)
    return Processing("gamma", (("mean", mean), ("sd", mean * spread)), mean_error=error)


def _at_their_own_pace(lots: Sequence[Lot], model: Lots) -> list[str]:
    """The machines whose pace clearly differs from that of the most used machine."""
    paces = defaultdict(list)
    for lot in lots:
        paces[lot.machine].append(math.log(lot.seconds / model.mean(lot.pieces)))
    usual = max(paces.values(), key=len)

    def differs(own: list[float]) -> bool:
        error = math.hypot(*(stdev(each) / math.sqrt(len(each)) for each in (own, usual)))
        return abs(fmean(own) - fmean(usual)) > max(_NOTABLE, _BEYOND_LUCK * error)

    return [name for name, own in paces.items() if len(own) >= _FEWEST_OWN and differs(own)]
