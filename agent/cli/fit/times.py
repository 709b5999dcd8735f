"""`duetime fit` itself: a processing time from past jobs."""

from operator import mul
from statistics import fmean
from typing import TYPE_CHECKING, Any

from agent.cli.common import console, print_json, print_table, print_warnings
from agent.cli.fit.account import account_of, print_columns_read, print_left_out
from agent.cli.fit.settings import lot_settings, product_settings
from agent.wording import count, span

if TYPE_CHECKING:
    from config.history import History

_MOST_BARS = 14
_BAR_WIDTH = 40


def fit_times(history: "History", product: str, *, as_json: bool) -> None:
    report = _report(history, product)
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
        **account_of(history),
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
    print_columns_read(history)
    spread = "" if report["sd_s"] is None else f", sd {span(report['sd_s'])}"
    samples = count(report["samples"], "sample")
    out.print(f"{samples}: mean {span(report['mean_s'])}{spread}", style="bold")
    if len(set(history.quantities)) > 1:
        pace = sum(map(mul, history.durations, history.quantities)) / report["pieces"]
        out.print(f"{report['pieces']:,.10g} pieces: {span(pace)} each, which the model keeps")
    print_left_out(history, "--where or --product" if "product" in history.read else "--where")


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
