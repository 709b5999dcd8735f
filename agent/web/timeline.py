"""A page of a machine's queue laid out in time, with the last few jobs that it finished."""

from contextlib import suppress
from itertools import islice

from pydantic import BaseModel
from sqlalchemy import Connection

from agent.runtime.attempts import Pooled, Prepared
from agent.runtime.forecasts import ForecastCache, MachineView
from agent.runtime.layout import Placed, lay_out
from agent.runtime.persistence import load_machines
from agent.runtime.service import Agent
from agent.scheduling.forecast import JobForecast, forecast_in_turn
from agent.scheduling.shop import Job, Machine
from agent.scheduling.shop.queue import in_order
from config import CalendarError
from solver import SolverError
from storage.queries import board

PAGE = 10
_FINISHED = 3
_PATIENCE_S = 0.25
_NIGHTS_SHOWN_S = 120 * 86400  # over a longer time, closed hours are too thin to draw


class Bar(BaseModel):
    """One job. It is complete by `early`, `end` and `late` with chances of 10%, 50% and 90%."""

    job_id: str
    product: str
    quantity: int
    step: str | None
    awaited: bool
    state: str
    at_risk: bool
    due: float
    start: float | None
    end: float | None = None
    early: float | None = None
    late: float | None = None
    on_time: float | None = None
    lateness_s: float | None = None


class Timeline(BaseModel):
    """Moments are epoch seconds."""

    since: float
    until: float
    skip: int
    page: int = PAGE
    bars: list[Bar]
    held: list[str]  # the first few
    closed: list[tuple[float, float]]
    stops: list[tuple[float, float]]


def timeline(agent: Agent, cache: ForecastCache, name: str, skip: int) -> Timeline:
    with agent.database.read() as connection:
        counts = board.job_counts(connection, [name]).get(name, board.Counts())
        skip = min(skip, max(counts.queued - counts.held - 1, 0) // PAGE * PAGE)
        machine = _head_of_queue(connection, name, skip + PAGE)
        finished = [] if skip else board.just_completed(connection, name, _FINISHED)
        held = board.held_jobs(connection, name, PAGE)
    moment = cache.now()
    if counts.linked or machine.links:  # its jobs depend on one another or on other machines
        view = cache.of([name], agent.settings, _PATIENCE_S)[name]
    else:
        view, executor = (
            MachineView(machine, {}, True),
            Pooled(Prepared(agent.settings), agent.pool),
        )
        with suppress(SolverError, CalendarError):
            forecasts = forecast_in_turn(machine, agent.settings, moment, executor)
            view = view._replace(forecasts=forecasts)
    placed = [it for it in lay_out([view], agent.settings, moment)[name] if not it.job.outside]
    ahead = [_ahead(it, view.of(it.job)) for it in placed[skip : skip + PAGE]]
    # What finished long ago would squeeze the queue into a corner.
    reach = max((max(bar.due, bar.late or 0) - moment for bar in ahead), default=moment)
    behind = [_bar(job) for job in finished if (job.completed_at or 0) > moment - abs(reach)]

    bars = [*behind, *ahead]
    marks = [mark for bar in bars for mark in (bar.start, bar.due, bar.end, bar.late) if mark]
    if not (skip and marks) and (ahead or not marks):
        marks.append(moment)
    margin = max((max(marks) - min(marks)) * 0.03, 1)
    since, until = min(marks) - margin, max(marks) + margin
    stops = [(start, end) for start, end in machine.stops if end > max(start, since)]
    if machine.down_since is not None:
        stops.append((machine.down_since, machine.down_until or moment))
    calendar = machine.calendar_in(agent.settings)
    closed = calendar.closed(since, until) if until - since < _NIGHTS_SHOWN_S else []
    return Timeline(
        since=since, until=until, skip=skip, bars=bars, held=held, closed=closed, stops=stops
    )


def _head_of_queue(connection: Connection, name: str, size: int) -> Machine:
    """The machine with only its first jobs: given lead times, none depends on those behind it."""
    first = in_order(board.first_jobs(connection, name, size)).values()
    head = ((name, job) for job in islice(first, size))
    return load_machines(connection, [name], head)[name]


def _ahead(placed: Placed, forecast: JobForecast | None) -> Bar:
    bar = _bar(placed.job)
    bar.start, bar.end = placed.start, placed.end
    if forecast:
        bar.early, bar.late, bar.on_time = forecast.early, forecast.late, forecast.chance
    return bar


def _bar(job: Job) -> Bar:
    return Bar(
        job_id=job.name,
        product=job.product,
        quantity=job.quantity,
        step=job.step,
        awaited=job.awaited,
        state=job.state,
        at_risk=job.at_risk,
        due=job.due_at,
        start=job.started_at or job.released_at,
        end=job.completed_at,
        lateness_s=job.lateness_s,
    )
