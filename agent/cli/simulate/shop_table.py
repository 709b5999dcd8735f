"""What `duetime simulate --shop` prints."""

from typing import Any

from agent.cli.common import console, print_table, print_warnings
from agent.cli.simulate.figures import cost_within, share_within
from agent.wording import count, printable, span

_RULES = {
    "agent": "duetime",
    "never_waits": "Never waiting",
    "fixed_lead": "Fixed lead time",
    "fixed_allowance": "Fixed allowances",
}
_OF_MACHINES = (
    "Never waiting starts each job at once, and quotes its best date from the true times.",
    "Quotes are in working time.",
)
_OF_A_PLANT = (
    "The other rules start each step as soon as it can be, on the machine that should end it "
    "first. Never waiting dates a job by the work ahead of it, and fixed allowances by its own "
    "steps; both were tuned on other orders.",
    "Costs include the waits between steps. Quotes are in the working time of the last step.",
)


def print_shop(report: dict[str, Any]) -> None:
    out, plant = console(), report.get("plant")
    for figures in [plant] if plant else report["machines"]:
        _print_trial(report, figures)
    out.print("± spans a 95% confidence interval. Every rule met the same orders and times.")
    for line in _OF_A_PLANT if plant else _OF_MACHINES:
        out.print(line)
    print_warnings(report["warnings"])


def _print_trial(report: dict[str, Any], figures: dict[str, Any]) -> None:
    out, first = console(), figures["while_learning"]
    achieved, counted = (
        share_within(figures[key], figures[f"{key}_margin"])
        for key in ("achieved_on_time", "counted_on_time")
    )
    out.print(
        f"{printable(figures.get('machine', 'The plant'))}: {report['batches']:,} orders of "
        f"{count(report['jobs'], 'job')}, {count(len(figures['products']), 'product')}, "
        f"{figures['load']:.0%} load"
    )
    if loads := figures.get("loads"):
        out.print(", ".join(f"{printable(name)} {load:.0%}" for name, load in loads.items()))
    out.print(
        f"On time: promised {figures['promised_on_time']:.1%}, achieved {achieved}", style="bold"
    )
    if not loads:
        out.print(f"By plain count, with this run's luck left in: {counted}")
    out.print(
        f"Left out, the first {figures['learning_jobs']:,} jobs: promised "
        f"{first['promised_on_time']:.0%}, achieved {first['achieved_on_time']:.0%}\n"
    )
    headers = ["Rule", "Cost a job", "On time", "Mean quote", "duetime saves"]
    print_table(headers, map(_row, figures["rules"]))
    out.print()


def _row(rule: dict[str, Any]) -> list[str]:
    quote = span(rule["mean_quote_s"])
    if rule["rule"] != "fixed_lead":
        quote += f" ± {span(rule['mean_quote_margin_s'])}"
    compared = rule["rule"] != "agent" and rule["saving"] is not None
    return [
        _RULES[rule["rule"]],
        cost_within(rule["cost"], rule["cost_margin"]),
        share_within(rule["on_time"], rule["on_time_margin"]),
        quote,
        share_within(rule["saving"], rule["saving_margin"]) if compared else "",
    ]
