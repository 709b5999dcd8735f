"""`duetime fit`: from a history file to settings."""

from operator import mul
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli import fit_routes as shop
from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
    print_table,
    print_warnings,
)
from agent.cli.fit_settings import lot_settings, product_settings
from agent.cli.history_options import (
    CalendarOption,
    DateOrderOption,
    DecimalOption,
    DurationOption,
    EncodingOption,
    EndOption,
    JobOption,
    QuantityOption,
    SeparatorOption,
    SheetOption,
    StartOption,
    TimezoneOption,
    UnitOption,
    WhereOption,
    history_options,
    load_history,
)
from agent.wording import count, printable, span

if TYPE_CHECKING:
    from config.history import History

_MOST_BARS = 14
_BAR_WIDTH = 40


def fit(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Past jobs, one a row: CSV, TSV or Excel.")],
    duration: DurationOption = None,
    unit: UnitOption = None,
    start: StartOption = None,
    end: EndOption = None,
    quantity: QuantityOption = None,
    where: WhereOption = None,
    sheet: SheetOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    timezone: TimezoneOption = None,
    calendar: CalendarOption = None,
    product: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The product to select, and to name in the settings."),
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    job: JobOption = None,
    separator: SeparatorOption = None,
    routes: shop.RoutesOption = False,
    part: shop.PartOption = None,
    machine: shop.MachineOption = None,
    step: shop.StepOption = None,
    ordered: shop.OrderedOption = None,
    setup: shop.SetupOption = None,
    out: shop.OutOption = None,
) -> None:
    """Fit a processing time to past jobs, or routes to work reports, and print the settings."""
    product = " ".join((product or "").split()) or None
    if routes:
        shop.fit_routes(file, context.params, config, product, out, as_json=as_json)
        return
    for flag in (flag for flag in shop.FLAGS if context.params[flag] is not None):
        raise CommandError(f"--{flag}: is for proposing routes; add --routes, or choose by --where")
    history = load_history(file, history_options(**context.params), config, product)
    report = _report(history, product or "shaft")
    if as_json:
        print_json(report)
    else:
        _print_reading(history, report)
        _print_histogram(history.durations)
        _print_model(report)


def _report(history: "History", product: str) -> dict[str, Any]:
    import numpy as np

    from config.history.model import fit_history

    durations = np.array(history.durations)
    fitted = fit_history(history)
    return {
        "samples": durations.size,
        "mean_s": float(durations.mean()),
        "sd_s": float(durations.std(ddof=1)) if durations.size > 1 else None,
        "pieces": sum(history.quantities) or None,
        "skipped": sum(history.skipped.values()),
        "skipped_by_reason": history.skipped,
        "filtered": history.filtered,
        "read": history.read,
        "model": fitted.processing.to_dict(),
        "held_out_error_s": dict(fitted.scores),
        "warnings": [*history.warnings, *fitted.warnings],
        "settings": product_settings(product, fitted.processing),
        "lots": _lots(history, product),
    }


def _lots(history: "History", product: str) -> dict[str, Any] | None:
    from config.history.model import fit_history_lots

    if (lots := fit_history_lots(history)) is None:
        return None
    return {
        "fixed_s": lots.fixed,
        "piece_s": lots.piece.mean,
        "lot_spread": lots.spread,
        "settings": lot_settings(product, lots, fmean(history.quantities)),
    }


def _print_reading(history: "History", report: dict[str, Any]) -> None:
    out = console()
    out.print(printable("Read " + ", ".join(f'{k} "{v}"' for k, v in history.read.items())))
    spread = "" if report["sd_s"] is None else f", sd {span(report['sd_s'])}"
    samples = count(report["samples"], "sample")
    out.print(f"{samples}: mean {span(report['mean_s'])}{spread}", style="bold")
    if len(set(history.quantities)) > 1:
        pace = sum(map(mul, history.durations, history.quantities)) / report["pieces"]
        out.print(f"{report['pieces']:,.10g} pieces: {span(pace)} each, which the model keeps")
    if history.filtered:
        by = "--where or --product" if "product" in history.read else "--where"
        out.print(f"Left out by {by}: {count(history.filtered, 'row')}")
    for reason, rows in history.skipped.items():
        out.print(f"Skipped {count(rows, 'row')}: {reason} (first {history.first_skipped[reason]})")


def _print_histogram(durations: tuple[float, ...]) -> None:
    import numpy as np

    values = np.array(durations)
    # A few stray jobs get a bar at either end, so that they do not squeeze the rest into one.
    low, high = np.quantile(values, [0.01, 0.99], method="nearest")
    if high - low < 0.01:
        return
    counts, edges = np.histogram(values, min(_MOST_BARS, int(values.size**0.5) + 1), (low, high))
    bars = [
        (f"{span(a)} to {span(b)}", n) for a, b, n in zip(edges, edges[1:], counts, strict=False)
    ]
    if shorter := int(np.sum(values < low)):
        bars.insert(0, (f"from {span(values.min())}", shorter))
    if longer := int(np.sum(values > high)):
        bars.append((f"up to {span(values.max())}", longer))
    out = console()
    block = "#" if out.options.ascii_only else "█"
    widest, tallest = max(len(label) for label, _ in bars), max(jobs for _, jobs in bars)
    out.print()
    for label, jobs in bars:
        out.print(f"{label:>{widest}}  {block * -(-jobs * _BAR_WIDTH // tallest)} {jobs:,}")


def _print_model(report: dict[str, Any]) -> None:
    out, chosen, errors = console(), report["model"]["distribution"], report["held_out_error_s"]
    if errors:
        best = min(errors.values())
        out.print()
        print_table(
            ["Distribution", "Error on held-out jobs", "Above the best"],
            (
                [
                    f"{name} (chosen)" if name == chosen else name,
                    span(error),
                    f"{error / best - 1:.1%}" if best else "",
                ]
                for name, error in errors.items()
            ),
        )
        if errors.get(chosen, best) > best:
            out.print(f"The lead over {chosen} is small enough to be luck, so {chosen} stays.")
    if report["warnings"]:
        out.print()
    print_warnings(report["warnings"])
    if lots := report["lots"]:
        fixed = f"{span(lots['fixed_s'])} plus " if lots["fixed_s"] else ""
        out.print(
            f"\nA lot takes {fixed}{span(lots['piece_s'])} a piece, and its pace varies by "
            f"{lots['lot_spread']:.0%}. If your orders have a quantity, paste this:\n\n"
            f"{lots['settings']}\nIf each job is one piece, take the next instead."
        )
    out.print(f"\nSettings to paste:\n\n{report['settings']}", end="")
