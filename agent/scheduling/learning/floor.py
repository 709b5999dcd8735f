"""A machine's handling and stops, pooled over its products."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from math import isclose

from agent.scheduling.learning.product import differs, noticeable
from agent.scheduling.models import configured_floor
from agent.scheduling.shop import Floor, Machine
from agent.scheduling.stops import STOPS_KEPT
from agent.scheduling.times import HOUR, cutting_mean, stops_of
from config import Calendar, Settings
from solver import Processing
from solver.estimate.delays import learn_handling, learn_shifts, learn_stops
from storage.records import Run

_PARTS = ("handling", "stop", "cold_start", "allowance")
_ALLOWANCE_MOVED = 0.015  # a smaller change is not worth a stored version
_NO_HANDLING = 0.002  # of a job's time; under this, and a second, it is only the network


def relearn(machine: Machine, settings: Settings, runs: Sequence[Run]) -> Floor[Processing]:
    """The machine's floor as these runs show it, under its present version."""
    floor, calendar = machine.floor, machine.calendar_in(settings)
    configured = configured_floor(settings.machines[machine.name])
    runs = [run for run in runs if run.completed_at >= floor.since]
    runs = [run for run in _with_old_stops(machine, calendar, runs) if run.sample != "excluded"]
    handlings = [handling_of(run, calendar) for run in runs]
    mean = cache(partial(cutting_mean, machine))
    usual = [mean(run.product, run.quantity, bool(run.set_up)) for run in runs]

    seen = [(run.released_at or 0, time) for run, time in zip(runs, handlings, strict=True)]
    hours = [datetime.fromtimestamp(at, calendar.zone).hour for at, t in seen if t is not None]
    times = [time for time in handlings if time is not None]
    if shifts := learn_shifts(hours, times):
        times = [time / shifts[hour] for hour, time in zip(hours, times, strict=True)]
    handling = learn_handling(configured.handling, times)
    if handling and times and handling.mean < min(1, _NO_HANDLING * min(usual)):
        handling = None

    running = sum(
        ((run.duration_s or time) + (before or 0)) * (1 + run.scraps)
        for run, time, before in zip(runs, usual, handlings, strict=True)
    )
    lengths = [length for run in runs for length in run.stops_s or ()]
    stops = learn_stops(stops_of(configured), lengths, running)
    if stops is None:  # none has held a job up, but those between jobs show how long one lasts
        ended = (stop for stop in machine.stops if stop[0] >= floor.since)
        idle = learn_stops(None, [*filter(None, (calendar.between(*stop) for stop in ended))], 1)
        stops = idle and replace(idle, rate=0.0)
    return replace(
        floor,
        handling=handling,
        shifts=list(shifts) if handling and shifts else None,
        stop_rate=float(f"{stops.rate * HOUR:.6g}") if stops else 0.0,
        stop=stops.lasting if stops else None,
        samples=len(runs),
    )


def worth_a_version(old: Floor[Processing], new: Floor[Processing]) -> bool:
    if old.widening != new.widening or any(bool(old[it]) != bool(new[it]) for it in _PARTS):
        return True
    if abs((old.allowance or 0) - (new.allowance or 0)) > _ALLOWANCE_MOVED:
        return True
    idling = ([floor.waiting_risk, *(floor.cold_start or ())] for floor in (old, new))
    if not all(isclose(*pair, rel_tol=0.2) for pair in zip(*idling, strict=True)):
        return True
    if old.handling and new.handling and differs(old.handling, new.handling):
        return True
    shifts = zip(old.shifts or [1.0] * 24, new.shifts or [1.0] * 24, strict=True)
    if any(abs(before - after) > 0.1 for before, after in shifts):
        return True
    if not (old.stop and new.stop):
        return False
    before, after = old.stop_rate * old.stop.mean, new.stop_rate * new.stop.mean
    return (
        noticeable(before, after, after * new.stop.mean_error)
        or noticeable(old.stop.mean, new.stop.mean, new.stop.mean * new.stop.mean_error)
        or old.stop.mean_error > 1.3 * new.stop.mean_error
    )


def handling_of(run: Run, calendar: Calendar) -> float | None:
    """From its signal to its start, if both are known. A stop in between voids the signal.

    The wait before a job with a set-up may hold that set-up, so it is learned with the lot.
    """
    if run.set_up or not (
        run.start_reported and run.released_at and run.started_at and run.duration_s
    ):
        return None
    return max(calendar.between(run.released_at, run.started_at), 0.0)


def _with_old_stops(machine: Machine, calendar: Calendar, runs: list[Run]) -> list[Run]:
    """A job quoted before schema 0003 has no note of its stops, so the machine's own list serves.

    That holds only the latest, so jobs from before the first of them are left out.
    """
    old = sorted((run for run in runs if run.expected_s is None), key=lambda run: run.completed_at)
    if len(machine.stops) >= STOPS_KEPT:
        old = [run for run in old if run.completed_at > machine.stops[0][0]]
    ends, felt = [run.completed_at for run in old], [list[float]() for _ in old]
    for start, end in machine.stops:
        place = bisect_left(ends, start)
        if place < len(old) and (run := old[place]).quoted_at <= start:
            wanted = min(calendar.start(run.due_at, -run.planned_lead_s), run.started_at or end)
            if (length := calendar.between(max(start, wanted), min(end, run.completed_at))) > 0:
                felt[place].append(length)
    noted = (run._replace(stops_s=stops) for run, stops in zip(old, felt, strict=True))
    return [*noted, *(run for run in runs if run.expected_s is not None)]
