"""The open jobs with a fresh forecast: each one's promise, likely finish, chance and place."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, Field

from agent.audit.export import csv_lines, json_lines, workbook
from agent.audit.records import JobRecord, StepRecord, record_of, step_record_of
from agent.messages.outgoing import Stamp
from agent.messages.timestamps import stamp
from agent.runtime.persistence import load_machines, recent_orders
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import JobForecast, forecast_all
from agent.wording import listed
from config import Settings
from storage import Database
from storage.queries.orders import open_steps
from storage.queries.steps import with_steps
from storage.records import FINISHED, StoredJob

Format = Literal["csv", "xlsx", "json"]


class OpenStep(StepRecord):
    """The times of all steps are from one likely course of the shop, so they fit together."""

    line: str | None = None
    due_at: Stamp
    expected_start_at: Stamp | None = None
    expected_end_at: Stamp | None = None
    expected_at: Stamp | None = Field(description="Its job's likely finish.")
    on_time_now: float | None


class OpenJob(JobRecord):
    """`expected_at` and `on_time_now` are null while it is on hold with no end."""

    first_columns: ClassVar = (
        *("batch_id", "line", "job_id", "customer", "product", "quantity"),
        *("due_at", "expected_at", "on_time_now", "where"),
    )

    line: str | None = Field(description="Its line number in an order list.")
    at_step: str | None = Field(description="Its first step that is not done.")
    at_machine: str | None = Field(description="Where that is, or will likely be, done.")
    where: str = Field(description="The same in words, with what it waits for.")
    steps: list[OpenStep] = Field(exclude=True)


def open_jobs(
    database: Database, settings: Settings, now: float, executor: Executor | None = None
) -> list[OpenJob]:
    """In the order of their promises. The agent may be running or not."""
    with database.read() as connection:
        rows = list(open_steps(connection))
        jobs = list(with_steps(connection, (row for row in rows if row.is_last), None))
        machines = load_machines(connection, {*settings.machines, *(it.machine for it in rows)})
    recent = partial(recent_orders, database)
    forecasts = forecast_all(machines, settings, now, executor or Executor(), recent)
    jobs.sort(key=lambda whole: (whole.job.due_at, whole.job.id))
    return [_open_job(job, steps, forecasts, now) for job, steps in jobs]


def exported(
    jobs: list[OpenJob], form: Format, settings: Settings, *, steps: bool = False
) -> bytes:
    """A row for each job or, with `steps`, for each of their operations."""
    records: list[BaseModel] = [it for job in jobs for it in (job.steps if steps else [job])]
    model = OpenStep if steps else OpenJob
    if form == "xlsx":
        return workbook(records, model, settings.zone)
    lines = json_lines(records) if form == "json" else csv_lines(records, model)
    return "".join(lines).encode()


def format_of(file: Path) -> Format:
    formats: dict[str, Format] = {".csv": "csv", ".txt": "csv", ".xlsx": "xlsx", ".json": "json"}
    if (form := formats.get(file.suffix.lower())) is None:
        raise ValueError(f'"{file.name}" names no format; end it in .csv, .xlsx or .json')
    return form


def _open_job(
    last: StoredJob,
    steps: list[StoredJob],
    forecasts: Mapping[str, Mapping[str, JobForecast]],
    now: float,
) -> OpenJob:
    def forecast_of(row: StoredJob) -> JobForecast | None:
        found = forecasts.get(row.machine, {}).get(row.job_id)
        return found if found and row.state not in FINISHED and found.chance is not None else None

    record, whole = record_of(last, now, steps), forecast_of(last)
    chance = None if whole is None else round(whole.chance or 0.0, 4)
    shared: dict[str, Any] = {
        "line": (last.listed or {}).get("line"),
        "due_at": record.due_at,
        "expected_at": whole and stamp(whole.end),
        "on_time_now": 0.0 if record.overdue else chance,
    }
    rows = steps or [last]
    own = [
        OpenStep(**vars(step_record_of(it)) | shared | _course(it, forecast_of(it))) for it in rows
    ]
    place = next(k for k, row in enumerate(rows) if row.state not in FINISHED)
    at = {"at_step": own[place].step, "at_machine": own[place].machine}
    where = ", ".join(_where(rows[place], own[place].machine, now))
    return OpenJob(**vars(record) | shared | at | {"where": where, "steps": own})


def _course(row: StoredJob, forecast: JobForecast | None) -> dict[str, Any]:
    if forecast is None:
        return {}
    machine, start, end, *_ = forecast.bar
    times = {"expected_start_at": stamp(row.started_at or start), "expected_end_at": stamp(end)}
    return times | ({} if row.outside else {"machine": machine})


def _where(row: StoredJob, machine: str | None, now: float) -> Iterator[str]:
    place = f"on {machine}" if machine else "at a supplier"
    doing = {"running": "running", "released": "due to start"}.get(row.state, "waiting for")
    yield f"{doing} {row.step} {place}" if row.step else f"{doing.removesuffix(' for')} {place}"
    if row.made:
        yield f"{row.made:,} of {row.quantity:,} made"
    if row.is_held:
        yield "on hold" + f" ({row.held_reason})" * bool(row.held_reason)
    if (row.ready_at or 0) > now:
        yield "no material yet"
    if row.awaits:
        yield f"needs {listed(row.awaits)}"
