"""A quote, for people."""

from datetime import datetime, tzinfo

from agent.cli.common import console, print_table
from agent.messages.outgoing import Quote
from agent.wording import local_time, money, printable, span

_ROWS = 40  # of a longer batch, the table shows both ends


def print_quote(quote: Quote, zone: tzinfo) -> None:
    rows = [
        [
            job.job_id,
            job.product,
            local_time(datetime.fromisoformat(job.due_at).timestamp(), zone),
            span(job.due_in_s),
            span(job.planned_lead_s),
            f"{job.on_time_probability:.1%}",
        ]
        for job in quote.jobs
    ]
    if (hidden := len(rows) - _ROWS) > 1:
        rows[_ROWS // 2 : -_ROWS // 2] = [["...", "", f"{hidden:,} more with --json", "", "", ""]]
    print_table(["Job", "Product", "Due", "Due in", "Lead time", "On time"], rows, left=3)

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
