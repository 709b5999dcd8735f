"""An import, for people."""

from collections.abc import Container
from datetime import datetime, tzinfo

from agent.cli.common import console, print_table
from agent.importing.report import Difference, ImportReport
from agent.messages.outgoing import Quote, QuotedJob
from agent.wording import count, printable
from config import Settings
from config.errors import listed, shown

_HEADERS = ["Order", "Machine", "Product", "Wanted", "Due", "Pieces", "On time", "By wanted"]
_DOUBTFUL = 0.5


def print_report(report: ImportReport, settings: Settings) -> None:
    used = (f"{role} from {shown(name)}" for role, name in report.columns.items())
    _say(f"Read {report.file}: {', '.join(used)}.")
    if report.unused_columns:
        _say(f"Not used: {listed(report.unused_columns, most=100)}.")
    for note in report.notes:
        _say(f"Note: {note}.")
    print_changes(report, settings)
    for changed in (*report.changed, *report.kept):
        _say(f"Changed, and left as it was: {changed}", "yellow")
    for number, why in report.skipped.items():
        _say(f"Left out: {why if number in why else f'order {number}, {why}'}", "yellow")
    cancelled = {it.order for it in report.differences if it.kind == "missing"}
    if kept := [number for number in report.missing if number not in cancelled]:
        _say(
            f"No longer in the list, and kept: {', '.join(kept)}. To cancel such orders, add "
            f"{'--sync ' * (not report.sync)}--missing cancel.",
            "yellow",
        )
    if report.question:
        _say(f"Check the list: {report.question}.", "yellow")
    _say(_outcome(report))


def print_changes(report: ImportReport, settings: Settings) -> None:
    """The new quotes, the changes to other orders, and what they do to promises."""
    zone = settings.zone
    jobs = [(quote, job) for quote in report.quotes for job in quote.jobs]
    if jobs:
        _say("")
        print_table(_HEADERS, (_row(quote, job, settings) for quote, job in jobs), left=5)
    if report.differences:
        _say("")
        _say("Changes to orders on record:" if report.sync else "The list differs from the record:")
        for each in report.differences:
            _say(f"  {each.job_id}: {each.difference}{_new_promise(each, zone)}.")
    if report.at_risk:
        _say("")
        _say("Promises in danger:", "yellow")
        for risk in report.at_risk:
            due, likely = (_time(it, zone) for it in (risk.due_at, risk.expected_at))
            chance = f"{_percent(risk.on_time)} for {due}, likely done {likely}"
            _say(f"  {risk.job_id}: {chance}. {risk.cause}")
    _say("")
    for warning in _warnings(report, settings.machines):
        _say(f"Warning: {warning}", "yellow")


def _say(text: str, style: str | None = None) -> None:
    console().print(printable(text), style=style)


def _new_promise(difference: Difference, zone: tzinfo) -> str:
    if not difference.due_at:
        return ""
    return f"; due {_time(difference.due_at, zone)}, {_percent(difference.on_time or 0)} on time"


def _time(stamp: str | None, zone: tzinfo) -> str:
    return f"{datetime.fromisoformat(stamp).astimezone(zone):%Y-%m-%d %H:%M}" if stamp else ""


def _row(quote: Quote, job: QuotedJob, settings: Settings) -> list[str]:
    zone = settings.calendar_of(job.machine or quote.machine).zone
    wanted, due = (_time(stamp, zone) for stamp in (job.wanted_at, job.due_at))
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


def _warnings(report: ImportReport, machines: Container[str]) -> list[str]:
    quotes, named = report.quotes, {risk.job_id for risk in report.at_risk}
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
    others = [(name, job) for name, job in jobs if job.job_id not in named]
    if risky := {name: 1 for name, job in others if job.on_time_probability < _DOUBTFUL}:
        said.append(
            f"more likely late than not: {count(len(risky), 'order')}, {listed(risky, 10)}."
        )
    return list(dict.fromkeys(said))


def _outcome(report: ImportReport) -> str:
    taken = {it.job_id for it in report.differences if report.sync or it.kind == "added"}
    parts = [count(len(report.new), "new order")] * bool(report.new)
    what = " and ".join(parts + [f"changes to {count(len(taken), 'job')}"] * bool(taken))
    old = f" Entered before: {count(len(report.repeated), 'order')}." if report.repeated else ""
    if not report.sync and any(it.kind != "added" for it in report.differences):
        old += " To take the list's word for those, add --sync."
    if report.entered:
        return f"Entered {what}.{old}"
    if not what:
        return f"Nothing new to enter.{old}"
    flags = (
        "--yes" + " --skip-changed" * bool(report.changed) + " --confirm" * bool(report.question)
    )
    return f"Nothing was entered. To enter {what}, add {flags}.{old}"
