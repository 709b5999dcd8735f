"""An import, for people."""

from collections.abc import Container
from datetime import datetime

from agent.cli.common import console, print_table
from agent.importing.report import ImportReport
from agent.messages.outgoing import Quote, QuotedJob
from agent.wording import count, printable
from config import Settings
from config.errors import listed, shown

_HEADERS = ["Order", "Machine", "Product", "Wanted", "Due", "Pieces", "On time", "By wanted"]
_DOUBTFUL = 0.5


def print_report(report: ImportReport, settings: Settings) -> None:
    def say(text: str, style: str | None = None) -> None:
        console().print(printable(text), style=style)

    used = (f"{role} from {shown(name)}" for role, name in report.columns.items())
    say(f"Read {report.file}: {', '.join(used)}.")
    if report.unused_columns:
        say(f"Not used: {listed(report.unused_columns, most=100)}.")
    for note in report.notes:
        say(f"Note: {note}.")
    jobs = [(quote, job) for quote in report.quotes for job in quote.jobs]
    if jobs:
        say("")
        print_table(_HEADERS, (_row(quote, job, settings) for quote, job in jobs), left=5)
    say("")
    for warning in _warnings(report.quotes, settings.machines):
        say(f"Warning: {warning}", "yellow")
    for changed in report.changed:
        say(f"Changed, and left as it was: {changed}", "yellow")
    say(_outcome(report))


def _row(quote: Quote, job: QuotedJob, settings: Settings) -> list[str]:
    zone = settings.calendar_of(job.machine or quote.machine).zone
    wanted, due = (
        f"{datetime.fromisoformat(stamp).astimezone(zone):%Y-%m-%d %H:%M}" if stamp else ""
        for stamp in (job.wanted_at, job.due_at)
    )
    kept, chance = job.wanted_at == job.due_at, job.wanted_probability
    route = " > ".join(step.machine or "outside" for step in job.steps or ())
    machines = route or job.machine or quote.machine
    return [
        *(quote.batch_id, machines, job.product, wanted, "as wanted" if kept else due),
        f"{job.quantity:,}",
        _percent(job.on_time_probability),
        "" if kept or chance is None else _percent(chance),
    ]


def _percent(chance: float) -> str:
    return ">99%" if chance > 0.99 else f"{chance:.0%}"


def _warnings(quotes: list[Quote], machines: Container[str]) -> list[str]:
    said = [
        warning if warning.partition(": ")[0] in machines else f"{quote.machine}: {warning}"
        for quote in quotes
        for warning in quote.warnings
    ]
    said += [
        f"{job.job_id} on {quote.machine}, promised before, falls from "
        f"{_percent(job.on_time_before)} to {_percent(job.on_time_after)}."
        for quote in quotes
        for job in quote.affects
    ]
    jobs = [(quote.batch_id, job) for quote in quotes for job in quote.jobs]
    if later := {name: 1 for name, job in jobs if job.wanted_at and job.due_at > job.wanted_at}:
        said.append(f"due later than wanted: {count(len(later), 'order')}, {listed(later, 10)}.")
    if risky := {name: 1 for name, job in jobs if job.on_time_probability < _DOUBTFUL}:
        said.append(
            f"more likely late than not: {count(len(risky), 'order')}, {listed(risky, 10)}."
        )
    return list(dict.fromkeys(said))


def _outcome(report: ImportReport) -> str:
    new = count(len({quote.batch_id for quote in report.quotes}), "new order")
    old = f" Entered before: {count(len(report.repeated), 'order')}." if report.repeated else ""
    if report.entered:
        return f"Entered {new}.{old}"
    if not report.quotes:
        return f"Nothing new to enter.{old}"
    flags = "--yes --skip-changed" if report.changed else "--yes"
    return f"Nothing was entered. To enter {new}, add {flags}.{old}"
