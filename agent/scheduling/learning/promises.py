"""A machine's promises beside what came of them, and the likely cause when the two part."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from agent.scheduling.events import Check
from agent.scheduling.learning.floor import handling_of
from agent.scheduling.problem import OWN_DELAY_S
from agent.scheduling.shop import Machine
from agent.scheduling.times import shift_at, whole_mean
from agent.wording import span
from config import Calendar
from solver.estimate.promises import RECENT, USUAL, Outcomes, Verdict, judge, tally
from solver.estimate.whole import Parts
from storage.records import Run

_SLIGHT = 0.02  # of a job's time; a smaller excess explains nothing


def check(machine: Machine, calendar: Calendar, runs: Sequence[Run], now: float) -> Check | None:
    """None until a job has been completed whose quote says what it allowed for."""
    runs = [run for run in runs if run.lateness_s is not None][-RECENT:]
    runs = [run for run in runs if run.expected_s and run.sample != "excluded"]
    if not runs:
        return None
    outcomes = _outcomes(machine, calendar, runs, now)
    changed_at = -np.inf if machine.judged_at is None else calendar.between(now, machine.judged_at)
    before = Verdict(machine.promises_kept, changed_at, machine.floor.widening)
    verdict, turning = judge(outcomes, before, now=0.0)
    cause = _cause(calendar, runs[-turning.jobs :]) if turning and not verdict.kept else None
    return Check(tally(outcomes.latest(USUAL)), verdict.widening, turning, cause)


def _outcomes(machine: Machine, calendar: Calendar, runs: Sequence[Run], now: float) -> Outcomes:
    mean_now = cache(partial(whole_mean, machine))
    rows = []
    for run in runs:
        shift = shift_at(machine.floor.shifts, calendar, run.released_at or run.completed_at)
        allowed = sum(_expected(run))
        rows.append(
            (
                calendar.between(now, run.quoted_at),
                calendar.between(now, run.due_at),
                (run.lateness_s or 0) - min(OWN_DELAY_S, allowed / 10),
                run.quoted_on_time,
                mean_now(run.product, shift, run.quantity, bool(run.setup_s)) / allowed,
            )
        )
    return Outcomes(*np.array(rows).T)


def _cause(calendar: Calendar, runs: Sequence[Run]) -> str:
    """The part of the jobs' time that is furthest over what their quotes allowed for."""
    allowed, spent = np.zeros((2, 4))
    odd = 0.0
    for run in runs:
        cutting, handling, stops, reruns, _ = _expected(run)
        if not run.start_reported:
            cutting, handling = cutting + handling, 0.0
        measured = handling_of(run, calendar)
        took = run.duration_s or cutting, handling if measured is None else measured
        if run.set_up and run.duration_s and run.released_at and run.started_at:
            waited = calendar.between(run.released_at, run.started_at)
            took = run.duration_s + max(waited - handling, 0), handling
        allowed += cutting, handling, stops, reruns
        spent += *took, sum(run.stops_s or ()), run.scraps * sum(took)
        odd += max(took[0] - cutting, 0) * (run.sample == "suspect")
    part = int((spent - allowed).argmax())
    excess = spent[part] - allowed[part]
    if excess < _SLIGHT * allowed.sum():
        return "time that no report accounts for, such as late reports or jobs run out of turn"
    long_runs = sum(run.sample == "suspect" for run in runs)
    if part == 0 and odd > excess / 2 and long_runs < len(runs) / 5:
        return "stops that nobody reported, since a few runs took far too long"
    name = ("cutting", "handling", "stops", "scrap")[part]
    actual, planned = (span(times[part] / len(runs)) for times in (spent, allowed))
    return f"{name}, which took {actual} a job where {planned} was allowed for"


def _expected(run: Run) -> Parts:
    _queue, *parts = run.expected_s or (0, 0)
    return Parts(*parts)
