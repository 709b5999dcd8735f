"""`duetime simulate`: what the quotes save, and whether their promises come true."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli import history_options as reading
from agent.cli import product_options as flags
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
from agent.cli.simulate import shop as stream
from agent.cli.simulate.figures import cost_within, share_within
from agent.cli.simulate.shop_table import print_shop
from agent.wording import span

if TYPE_CHECKING:
    from solver.backtest import Trial

_RULES = {
    "optimal": "Optimal policy",
    "mean": "Mean dates, no waiting",
    "quantile": "Best quantiles, no waiting",
    "spacing": "Best fixed spacing",
}
_RUNS, _HISTORY_RUNS = 10_000, 200


def simulate(
    context: typer.Context,
    product: flags.ProductOption = None,
    jobs: Annotated[int, typer.Option(metavar="N", help="Jobs in each batch.")] = 10,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"Batches to play. Default: {_RUNS:,}; up to {_HISTORY_RUNS} of a history; "
            "with --shop, about 1,600 jobs' worth, or 400 with routes.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed, the same figures.")] = 0,
    history: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Replay these past jobs, learning only from earlier rows."
        ),
    ] = None,
    distribution: flags.DistributionOption = None,
    mean: flags.MeanOption = None,
    sd: flags.SdOption = None,
    holding_cost: flags.HoldingCostOption = None,
    tardiness_cost: flags.TardinessCostOption = None,
    acceptable: flags.AcceptableOption = None,
    linear: flags.LinearOption = None,
    quadratic: flags.QuadraticOption = None,
    min_on_time: flags.MinOnTimeOption = None,
    duration: reading.DurationOption = None,
    unit: reading.UnitOption = None,
    start: reading.StartOption = None,
    end: reading.EndOption = None,
    quantity: reading.QuantityOption = None,
    where: reading.WhereOption = None,
    sheet: reading.SheetOption = None,
    date_order: reading.DateOrderOption = None,
    decimal: reading.DecimalOption = None,
    encoding: reading.EncodingOption = None,
    timezone: reading.TimezoneOption = None,
    calendar: reading.CalendarOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    job: reading.JobOption = None,
    separator: reading.SeparatorOption = None,
    shop: stream.ShopOption = False,
    machine: stream.MachineOption = None,
    load: stream.LoadOption = None,
    lead_time: stream.LeadTimeOption = None,
    unreported: stream.UnreportedOption = False,
) -> None:
    """Compare the quotes with simpler rules: on single batches, past jobs or a stream of orders."""
    from config.history_options import HistoryOptions
    from solver import backtest

    times: dict[str, Any] = {"distribution": distribution, "mean": mean, "sd": sd}
    costs: dict[str, Any] = {
        "holding_cost": holding_cost,
        "tardiness_cost": tardiness_cost,
        "acceptable": acceptable,
        "linear": linear,
        "quadratic": quadratic,
        "min_on_time": min_on_time,
    }
    of_history = {name: context.params.get(name) for name in HistoryOptions.model_fields}
    if shop:
        _refuse({"history": history} | of_history, "is for replaying a history, not for --shop")
        asked = stream.Asked(machine, load, lead_time, unreported, jobs, runs, seed)
        report = stream.play_shop(stream.shop_settings(config, product, times | costs), asked)
        (print_json if as_json else print_shop)(report)
        return
    of_shop = {"machine": machine, "load": load, "lead_time": lead_time, "unreported": unreported}
    _refuse(of_shop, "is for a stream of orders; add --shop")
    if history is None:
        _refuse(of_history, "is for reading a history; add --history FILE")
        chosen = flags.chosen_product(config, product, **times, **costs)
        with console(stderr=True).status("Simulating"):
            runs = _RUNS if runs is None else runs
            trial = backtest.simulate(chosen.model, chosen.costs, jobs, runs, seed)
        report = _report(trial, jobs, seed)
    else:
        _refuse(times, "is learned from --history; leave it out")
        assumed = {} if product else _assumed(costs)
        # Only the costs are wanted, so flags alone need no real processing time.
        stand_in: dict[str, Any] = {} if product else {"distribution": "constant", "mean": "1s"}
        chosen = flags.chosen_product(config, product, **costs | assumed, **stand_in, routes=True)
        options = reading.history_options(**context.params)
        past = reading.load_history(history, options, config, product)
        with console(stderr=True).status("Replaying"):
            runs = _HISTORY_RUNS if runs is None else runs
            trial = backtest.backtest(past.durations, chosen.costs, jobs, runs, seed)
        report = _report(trial, jobs, seed)
        report |= {"samples": len(past.durations), "skipped": sum(past.skipped.values())}
        report["warnings"] += past.warnings
        if assumed:
            used = " ".join(f"{_flag(name)} {value}" for name, value in assumed.items())
            report["warnings"].append(f"assumed {used}; give your own costs, or --product")
    if chosen.min_on_time:
        report["warnings"].append("mean dates ignore min_on_time, and may cost less by breaking it")
    if as_json:
        print_json(report)
    else:
        _print_report(report)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _refuse(given: dict[str, Any], reason: str) -> None:
    for name, value in given.items():
        if value:
            raise CommandError(f"{_flag(name)}: {reason}")


def _assumed(costs: dict[str, Any]) -> dict[str, Any]:
    """Example costs in place of missing ones: whether promises hold hardly depends on them."""
    usual = {"holding_cost": 1} | ({"tardiness_cost": 5} if costs["min_on_time"] is None else {})
    return {name: value for name, value in usual.items() if costs[name] is None}


def _report(trial: "Trial", jobs: int, seed: int) -> dict[str, Any]:
    return {
        "jobs": jobs,
        "batches": trial.batches,
        "seed": seed,
        "promised_on_time": trial.promised_on_time,
        "achieved_on_time": trial.results["optimal"].on_time,
        "expected_cost": trial.promised_cost,
        "rules": [
            {
                "rule": name,
                "cost": result.cost,
                "cost_margin": result.cost_margin,
                "on_time": result.on_time,
                "on_time_margin": result.on_time_margin,
                "mean_quote_s": result.mean_quote,
                "idle_s": result.idle,
                "saving": result.saving,
                "saving_margin": result.saving_margin,
            }
            for name, result in trial.results.items()
        ],
        "warnings": list(trial.warnings),
    }


def _print_report(report: dict[str, Any]) -> None:
    out, optimal = console(), report["rules"][0]
    source = f"from {report['samples']:,} past jobs" if "samples" in report else "simulated"
    out.print(f"{report['batches']:,} batches of {report['jobs']:,}, {source}")
    out.print(
        f"On time: promised {report['promised_on_time']:.1%}, "
        f"achieved {share_within(optimal['on_time'], optimal['on_time_margin'])}\n",
        style="bold",
    )
    print_table(
        ["Rule", "Cost a batch", "On time", "Mean quote", "Idle", "Optimal saves"],
        (
            [
                _RULES[rule["rule"]],
                cost_within(rule["cost"], rule["cost_margin"]),
                f"{rule['on_time']:.1%}",
                span(rule["mean_quote_s"]),
                span(rule["idle_s"]),
                "" if rule is optimal else share_within(rule["saving"], rule["saving_margin"]),
            ]
            for rule in report["rules"]
        ),
    )
    out.print("\n± spans a 95% confidence interval. Every rule played the same batches.")
    print_warnings(report["warnings"])
