"""`duetime history`"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption
from agent.wording import count, early_or_late, local_time, money, printable, span

if TYPE_CHECKING:
    from agent.audit.records import EventRecord, JobRecord, StepRecord, Summary

Clock = Callable[[str, str | None], str]  # a machine and a timestamp, to the time on its wall
Id = Annotated[str | None, typer.Option(metavar="ID", help="Only this one.")]

_MEASURED = 200  # rows that set the columns' widths; later ones stream past
_PAYLOAD_SHOWN = 200


def history(
    machine: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    batch: Id = None,
    job: Id = None,
    customer: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    product: Annotated[str | None, typer.Option(metavar="NAME", help="Only its jobs.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="Completed (or else quoted) from then on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Up to then. A date includes that day.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="The schedule as it was known then.")
    ] = None,
    events: Annotated[
        bool, typer.Option("--events", help="List messages and decisions, rejected ones too.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV for a spreadsheet.")] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="List each step, with its signal and its wait.")
    ] = False,
) -> None:
    """List jobs with their promises and outcomes. The agent may be running or stopped."""
    from agent.audit.access import opened
    from agent.audit.export import csv_lines, json_lines
    from agent.audit.history import event_records, job_records, read_filters, step_records, summary
    from agent.audit.records import EventRecord, JobRecord, StepRecord
    from config import load_settings

    if as_csv and as_json:
        raise CommandError("--csv and --json: only one can be printed; leave the other out")
    if events and steps:
        raise CommandError("--events and --steps: only one can be listed; leave the other out")
    settings = load_settings(config)
    filters = read_filters(settings, machine, batch, job, since, until, as_of, customer, product)

    def clock(name: str, moment: str | None) -> str:
        zone = settings.calendar_of(name).zone
        return local_time(datetime.fromisoformat(moment).timestamp(), zone) if moment else ""

    if machine and machine not in settings.machines:  # its records may outlive it, so only a note
        print(f"note: {printable(machine)} is not a machine in the settings", file=sys.stderr)
    with opened(settings) as database, database.read() as connection:
        if as_csv or as_json:
            find = event_records if events else step_records if steps else job_records
            model = EventRecord if events else StepRecord if steps else JobRecord
            records = find(connection, filters)
            lines = csv_lines(records, model) if as_csv else json_lines(records)
            sys.stdout.buffer.writelines(line.encode() for line in lines)
            sys.stdout.buffer.flush()
        elif events:
            _print_events(event_records(connection, filters), clock)
        elif steps:
            _print_steps(step_records(connection, filters), clock)
        elif _print_jobs(job_records(connection, filters), clock, filters.machine):
            total = summary(connection, filters)
            print(f"\n{_verdict(total)}", *(it.in_words() for it in total.machines), sep="\n")


def _print_jobs(jobs: "Iterable[JobRecord]", clock: Clock, machine: str | None) -> bool:
    """Under a job with a route stand its steps, or those on the machine that was asked for."""

    def times(it: "JobRecord | StepRecord", on: str) -> list[str]:
        start = it.started_at or (None if it.completed_at else it.start_at)
        return [clock(on, start), clock(on, it.completed_at)]

    def rows(job: "JobRecord") -> Iterator[list[str]]:
        steps: list[StepRecord] = getattr(job, "steps", [])
        yield [
            count(len(steps), "step") if steps else job.machine,
            *(job.batch_id, job.job_id, _state(job), clock(job.machine, job.due_at)),
            *times(job, job.machine),
            "overdue" * job.overdue if job.lateness_s is None else early_or_late(job.lateness_s),
        ]
        for step in steps:
            if machine in (None, step.machine):
                yield [
                    *(f"  {step.machine or 'outside'}", "", f"  {step.step}", _state(step), ""),
                    *times(step, step.machine or job.machine),
                    f"waited {span(step.waited_s)}" if step.waited_s else "",
                ]

    headers = ["Machine", "Batch", "Job", "State", "Due", "Start", "Completed", "Outcome"]
    return _print_columns(headers, chain.from_iterable(map(rows, jobs)), "No job matches.")


def _print_steps(steps: "Iterable[StepRecord]", clock: Clock) -> None:
    def rows() -> Iterator[list[str]]:
        on = ""
        for it in steps:
            on = it.machine or on  # a supplier has no clock of its own
            moments = it.start_at, it.arrived_at, it.released_at, it.started_at, it.completed_at
            yield [
                *(it.machine or "outside", it.job_id),
                f"{it.step_no}/{it.steps} {it.step}" if it.step else "",
                _state(it),
                *(clock(on, moment) for moment in moments),
                span(it.waited_s) if it.waited_s else "",
            ]

    times = ["Planned start", "Part arrived", "Signal", "Start", "End", "Wait"]
    _print_columns(["Machine", "Job", "Step", "State", *times], rows(), "No step matches.")


def _state(record: "JobRecord | StepRecord") -> str:
    return "held" if record.held else record.state


def _print_events(events: "Iterable[EventRecord]", clock: Clock) -> None:
    def row(event: "EventRecord") -> list[str]:
        payload = event.payload or ""
        sent = payload[:_PAYLOAD_SHOWN] + "..." * (len(payload) > _PAYLOAD_SHOWN)
        return [
            clock(event.machine, event.recorded_at),
            *(event.machine, event.kind, event.status),
            " ".join(filter(None, [event.source, event.actor])),
            "  <- ".join(filter(None, [event.summary, sent])),
        ]

    headers = ["Recorded", "Machine", "Event", "Status", "From", "Decision  <- message"]
    _print_columns(headers, map(row, events), "No event matches.")


def _print_columns(headers: Sequence[str], rows: Iterator[list[str]], nothing: str) -> bool:
    """Print a table of any length, one line a row. Returns whether it had any."""
    if not (first := list(islice(rows, _MEASURED))):
        print(nothing)
        return False
    widths = [max(map(len, column)) for column in zip(headers, *first, strict=True)]
    for row in chain([headers], first, rows):
        print("  ".join(map(str.ljust, map(printable, row), widths)).rstrip())
    return True


def _verdict(total: "Summary") -> str:
    counts = f"{count(total.jobs, 'job')}, {total.completed:,} completed"
    counts += f", {total.overdue:,} overdue" * bool(total.overdue)
    counts += f", {total.cancelled:,} cancelled." if total.cancelled else "."
    first = ""
    if total.requoted and total.achieved_first_on_time is not None:
        first = (
            f" With {count(total.requoted, 'job')} requoted, "
            f"{total.achieved_first_on_time:.0%} met the first promise."
        )
    if total.achieved_on_time is None:
        return counts + first
    return (
        f"{counts} On time: {total.achieved_on_time:.0%}, against {total.promised_on_time:.0%} "
        f"promised.{first} Cost: {money(total.realised_cost)}, against "
        f"{money(total.expected_cost)} expected."
    )
