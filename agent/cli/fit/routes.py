"""`duetime fit --routes`: from work reports to the settings of a shop."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from agent.cli.common import (
    CommandError,
    console,
    options_under,
    print_json,
    print_table,
    print_warnings,
)
from agent.cli.fit.account import account_of, print_columns_read, print_left_out
from agent.cli.fit.shop_settings import FEW_LOTS, ShopSettings
from agent.cli.history_options import calendar_for, checked_options
from agent.wording import count, listed, printable

if TYPE_CHECKING:
    from agent.importing.work_reports import Proposal, WorkReports

_option = options_under("Routes")
RoutesOption = Annotated[
    bool, _option("--routes", None, "Propose machines, routes and step times from work reports.")
]
PartOption = Annotated[str | None, _option("--part", "COL", "The column of parts.")]
MachineOption = Annotated[str | None, _option("--machine", "COL", "The column of machines.")]
StepOption = Annotated[str | None, _option("--step", "COL", "The column of steps, if any.")]
OrderedOption = Annotated[
    str | None, _option("--ordered", "COL", "The column with the whole order's quantity.")
]
SetupOption = Annotated[
    str | None,
    _option("--setup", "COL[=VALUE]", "The column of set-up times, or what marks a set-up's row."),
]
OperatorOption = Annotated[
    str | None, _option("--operator", "COL", "The column of operators, to propose people from.")
]
OutOption = Annotated[Path | None, _option("--out", "FILE", "Write the settings to this new file.")]

FLAGS = ("part", "machine", "step", "ordered", "setup", "operator", "out")
_ENOUGH_WORK = 0.9


def fit_routes(
    file: Path,
    flags: Mapping[str, object],
    config: Path,
    product: str | None,
    out: Path | None,
    *,
    as_json: bool,
) -> None:
    from agent.importing.work_reports import ReportOptions, propose_routes, read_work_reports

    options = checked_options(ReportOptions, flags)
    if out and out.exists():
        raise CommandError(f"--out: {out} exists already; name a new file")
    reports = read_work_reports(file, options, calendar_for(options, config), product=product)
    proposal = propose_routes(reports.orders)
    if not proposal.routes:
        raise CommandError(f"{file}: no route can be proposed: {listed(proposal.warnings, 3)}")
    shop = ShopSettings(proposal.routes, reports.operators)
    report = {
        "orders": len(reports.orders),
        **account_of(reports),
        "unused": reports.unused,
        "machines": shop.machines,
        "people": shop.people,
        "products": shop.figures(),
        "warnings": [*reports.warnings, *proposal.warnings, *_doubts(proposal)],
        "settings": shop.text(),
    }
    if out:
        try:
            out.write_text(shop.text(), encoding="utf-8")
        except OSError as error:
            raise CommandError(f"--out: cannot write {out}: {error.strerror}") from None
    if as_json:
        print_json(report)
        return
    _print_reading(reports)
    _print_routes(proposal, report)
    console().print(f"\nWrote {out}." if out else f"\nSettings to edit:\n\n{report['settings']}")


def _doubts(proposal: "Proposal") -> Iterator[str]:
    steps = [step for route in proposal.routes for step in route.steps]
    if few := sum(step.samples < FEW_LOTS for step in steps):
        yield (
            f"{few:,} of the {count(len(steps), 'step')} rest on fewer than {FEW_LOTS} lots, and "
            "are marked so; check their times, and leave learn = true to refine them"
        )
    if outliers := sorted(row for step in steps for row in step.far_out):
        yield (
            f"{count(len(outliers), 'lot')} took far longer than usual for the step, beginning in "
            f"row {listed(list(map(str, outliers)))}; such lots were kept, so mend any that is a "
            "slip, or add --calendar if its times run through closed hours"
        )
    if mixed := [it.part for it in proposal.routes if it.differing > it.orders / 2]:
        yield (
            f"most orders of {listed(mixed, 5)} have other steps than those proposed; if such a "
            "name stands for several parts, give a finer column with --part"
        )
    if short := [route.part for route in proposal.routes if route.work_covered < _ENOUGH_WORK]:
        yield (
            f"over {1 - _ENOUGH_WORK:.0%} of the work on {listed(short, 5)} is in steps that were "
            "left out, so some orders would be quoted too soon; the comments name those steps"
        )


def _print_reading(reports: "WorkReports") -> None:
    out = console()
    print_columns_read(reports)
    if reports.unused:
        out.print(printable(f"Columns not used: {listed(reports.unused, 20)}"))
    steps = [step for order in reports.orders for step in order.steps]
    rows, orders = sum(len(step.rows) for step in steps), count(len(reports.orders), "order")
    out.print(f"{count(rows, 'row')} make {count(len(steps), 'step')} of {orders}", style="bold")
    print_left_out(reports, "--where or --product")


def _print_routes(proposal: "Proposal", report: Mapping[str, Any]) -> None:
    out = console()
    out.print()
    rows = []
    for route in proposal.routes:
        kinds = (route.following, route.cut_off, route.reordered, route.differing)
        counts = (f"{number:,}" for number in (len(route.steps), route.orders, *kinds))
        rows.append([route.part, *counts, f"{route.work_covered:.0%}"])
    print_table(
        ["Part", "Steps", "Orders", "Follow it", "So far", "Reorder", "Differ", "Work covered"],
        rows,
    )
    if any(route.cut_off for route in proposal.routes):
        out.print('"So far": on the route, but begun before the file or not finished by its end.')
    if report["warnings"]:
        out.print()
    print_warnings(report["warnings"])
