"""A quote, for people."""

from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo

from agent.cli.common import console, print_table
from agent.messages.outgoing import Quote, QuotedJob
from agent.wording import count, local_time, money, printable, span

_ROWS = 40  # of a longer batch, the table shows both ends
_MISSES = 5  # wanted dates that are named


def print_quote(quote: Quote, zone: tzinfo, *, chosen: bool = False) -> None:
    """`chosen`: the reader has yet to learn its machine."""

    def clock(moment: str) -> str:
        return local_time(datetime.fromisoformat(moment).timestamp(), zone)

    columns: dict[str, Callable[[QuotedJob], str]] = {
        "Job": lambda job: job.job_id,
        "Product": lambda job: job.product,
        "Machine": lambda job: job.machine or quote.machine,
        "Due": lambda job: clock(job.due_at),
        "Due in": lambda job: span(job.due_in_s),
        "Lead time": lambda job: span(job.planned_lead_s),
        "On time": lambda job: f"{job.on_time_probability:.1%}",
    }
    if any(job.quantity != 1 for job in quote.jobs):
        columns["Pieces"] = lambda job: f"{job.quantity:,}"
    steps = [
        [job.job_id, it.step, it.machine or "(outside)", clock(it.start_at or job.due_at)]
        for job in quote.jobs
        for it in job.steps or ()
    ]
    machines = {job.machine or quote.machine for job in quote.jobs if not job.steps}
    if len(machines) + bool(steps) == 1:
        del columns["Machine"]
        if chosen and machines:
            console().print(f"On {machines.pop()}:")
    rows = [[cell(job) for cell in columns.values()] for job in quote.jobs]
    print_table(list(columns), _both_ends(rows), left=3 + ("Machine" in columns))
    if steps:
        console().print()
        print_table(["Job", "Step", "Machine", "Start by"], _both_ends(steps), left=4)
    for line in _wanted_dates(quote, clock):
        console().print(line)
    if quote.affects:
        console().print(f"\nIt lowers the chances of {count(len(quote.affects), 'promised job')}:")
        rows = [
            [job.job_id, f"{job.on_time_before:.1%}", f"{job.on_time_after:.1%}"]
            for job in quote.affects
        ]
        print_table(["Job", "On time before", "After"], _both_ends(rows), left=1)

    out, cost = console(), quote.expected_cost
    out.print(
        f"\nExpected cost {money(cost.total)}: {money(cost.earliness)} for finishing early, "
        f"{money(cost.tardiness)} for finishing late, {money(cost.quoting)} for far dates."
    )
    if level := quote.service_level:
        prices = (f"{money(price)} for {printable(p)}" for p, price in level.tardiness_cost.items())
        out.print(
            f"min_on_time prices an hour late at {', '.join(prices)}, "
            f"and adds {money(level.extra_cost)} to the cost."
        )
    for warning in quote.warnings:
        out.print(f"Warning: {warning}", style="yellow")


def _both_ends(rows: list[list[str]]) -> list[list[str]]:
    if (hidden := len(rows) - _ROWS) <= 1:
        return rows
    gap = ["...", "", f"{hidden:,} more with --json", *[""] * (len(rows[0]) - 3)]
    return [*rows[: _ROWS // 2], gap, *rows[-_ROWS // 2 :]]


def _wanted_dates(quote: Quote, clock: Callable[[str], str]) -> Iterator[str]:
    missed = [job for job in quote.jobs if job.wanted_at not in (None, job.due_at)]
    if missed or any(job.wanted_at for job in quote.jobs):
        yield "" if missed else "\nDue on the wanted date."
    for job in missed[:_MISSES]:
        yield (
            f"{printable(job.job_id)} is due after its wanted date, {clock(job.wanted_at or '')}, "
            f"which has a chance of {job.wanted_probability:.1%}."
        )
    if more := missed[_MISSES:]:
        yield f"So it is with {count(len(more), 'more job')}; --json has them all."
