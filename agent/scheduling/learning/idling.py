"""The stops that begin while a machine stands idle."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agent.scheduling.learning.floor import handling_of
from agent.scheduling.shop import Floor, Machine
from agent.scheduling.times import stops_of
from config import Calendar
from solver import Processing
from solver.estimate.idling import hidden_risk, learn_cold_start, reported_risk
from storage.records import Run


def relearn(machine: Machine, calendar: Calendar, runs: Sequence[Run]) -> Floor[Processing]:
    """The machine's floor, with what these runs show of its idle time."""
    floor = machine.floor
    timed = (run for run in runs if run.duration_s and run.sample != "excluded")
    runs = sorted(timed, key=lambda run: run.completed_at)
    runs = [run for run in runs if run.completed_at >= floor.since]
    rows = [
        (
            max(calendar.between(before.completed_at, _began(run)), 0.0),
            run.quoted_at > before.completed_at,
            sum(run.expected_s[1:3]),
            (run.duration_s or 0) + (handling_of(run, calendar) or 0),
        )
        for before, run in pairwise(runs)
        if run.expected_s and not (run.scraps or run.set_up)
    ]
    risk, cold = _reported(machine, calendar, runs), None
    if rows:
        idle, first, usual, took = np.array(rows).T
        risk += hidden_risk(idle, usual, took)
        cold = learn_cold_start(first > 0, usual, took)
    return replace(
        floor,
        waiting_risk=float(f"{risk:.3g}"),
        cold_start=[float(f"{number:.3g}") for number in cold] if cold else None,
    )


def _reported(machine: Machine, calendar: Calendar, runs: Sequence[Run]) -> float:
    """Only the latest stops are known by the clock, so only the gaps since then count."""
    if not (stops := stops_of(machine.floor)):
        return 0.0
    since = machine.stops[0][0] if machine.stops else 0.0
    gaps = [
        (before.completed_at, _began(run))
        for before, run in pairwise(runs)
        if since <= before.completed_at < _began(run) and not run.scraps
    ]
    count, idle = 0, sum(calendar.between(*gap) for gap in gaps)
    for start, end in machine.stops:
        place = bisect_right(gaps, (start,)) - 1
        if place >= 0 and start < min(gaps[place][1], end):
            count += 1
            idle -= calendar.between(start, min(gaps[place][1], end))
    return reported_risk(stops, count, max(idle, 0.0))


def _began(run: Run) -> float:
    return run.released_at or run.started_at or run.completed_at
