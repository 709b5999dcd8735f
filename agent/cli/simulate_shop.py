"""`duetime simulate --shop`: the settings' machines under a stream of orders."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zlib import crc32

import typer

from agent.cli import product_options
from agent.cli.common import DEFAULT_CONFIG, CommandError, console, print_table
from agent.cli.simulate_figures import cost_within, share_within
from agent.wording import count, printable, span

if TYPE_CHECKING:
    from agent.simulation.shop import Trial
    from config import Settings

_RULES = {"agent": "duetime", "never_waits": "Never waiting", "fixed_lead": "Fixed lead time"}
_LOAD, _LEAST_LOAD, _MOST_LOAD = 0.6, 0.01, 0.95
_SHOP_JOBS, _MACHINE_JOBS, _USUAL_ORDERS = 1600, 600, range(40, 801)  # the default length
_FEWEST_ORDERS, _LARGEST_ORDER, _MOST_EVENTS = 20, 200, 200_000


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="The shop")


ShopOption = Annotated[
    bool, _flag("--shop", None, "Play a stream of orders through the agent's real decisions.")
]
MachineOption = Annotated[str | None, _flag("--machine", "NAME", "Only this one. Default: each.")]
LoadOption = Annotated[
    str | None,
    _flag("--load", "SHARE", f"How busy orders keep it. Default: its own, or {_LOAD:.0%}."),
]
LeadTimeOption = Annotated[
    str | None, _flag("--lead-time", "DURATION", "The fixed one to compare. Default: the best.")
]
UnreportedOption = Annotated[
    bool, _flag("--unreported", None, "Machines report completions, but no starts or stops.")
]


@dataclass(frozen=True)
class Asked:
    """The flags."""

    machine: str | None
    load: str | None
    lead_time: str | None
    unreported: bool
    jobs: int
    runs: int | None
    seed: int


def shop_settings(config: Path, product: str | None, flags: dict[str, Any]) -> "Settings":
    """The file's shop, making all its products unless flags choose or describe one."""
    from config import Settings, load_settings
    from config.machines import Machine

    no_file = config == DEFAULT_CONFIG and not config.exists()
    settings = Settings() if no_file else load_settings(config)
    products = settings.products
    if product or not products or any(value is not None for value in flags.values()):
        products = {product or "product": product_options.chosen_product(config, product, **flags)}
    products = {name: product_options.only_step(name, each) for name, each in products.items()}
    machines = settings.machines or {"machine": Machine()}
    return settings.model_copy(update={"machines": machines, "products": products})


def play_shop(settings: "Settings", asked: Asked) -> dict[str, Any]:
    from rich.progress import MofNCompleteColumn, Progress

    lead, trials = _lead_time(asked.lead_time), _trials(settings, asked)
    columns, out = (*Progress.get_default_columns(), MofNCompleteColumn()), console(stderr=True)
    with Progress(*columns, console=out, transient=True, disable=not out.is_terminal) as bar:
        task = bar.add_task("Making jobs", total=sum(trial.jobs for trial in trials))
        machines = [
            # A machine's luck is its own, whichever others are played with it.
            trial.run(
                asked.seed << 32 | crc32(trial.machine.encode()), lead, lambda: bar.advance(task)
            )
            for trial in trials
        ]
    return {
        "jobs": asked.jobs,
        "batches": trials[0].demand.orders,
        "seed": asked.seed,
        "products": list(settings.products),
        "machines": machines,
        "warnings": _warnings(settings, trials),
    }


def _trials(settings: "Settings", asked: Asked) -> list["Trial"]:
    from agent.simulation.script import Demand
    from agent.simulation.shop import Trial
    from config.errors import shown, suggestion

    if asked.machine is not None and asked.machine not in settings.machines:
        fix = suggestion(asked.machine, settings.machines)
        raise CommandError(f"--machine: {shown(asked.machine)} is not in the settings; {fix}")
    if asked.seed < 0:
        raise CommandError(f"--seed: {asked.seed} is negative; give a whole number from 0")
    names = [asked.machine] if asked.machine else list(settings.machines)
    orders = _orders(asked, len(names))
    _refuse_too_many(len(names) * orders * asked.jobs)
    trials = [
        Trial.of(
            settings,
            name,
            Demand(_load(asked.load, name, settings.machines[name].load), asked.jobs, orders),
            reports=not asked.unreported,
        )
        for name in names
    ]
    _refuse_too_many(round(sum(trial.events for trial in trials)))
    return trials


def _orders(asked: Asked, machines: int) -> int:
    if not 1 <= asked.jobs <= _LARGEST_ORDER:
        raise CommandError(
            f"--jobs: {asked.jobs:,} cannot be the size of each order; give 1 to "
            f"{_LARGEST_ORDER}, and set the length of the run with --runs"
        )
    if asked.runs is None:
        orders = max(_SHOP_JOBS // machines, _MACHINE_JOBS) // asked.jobs
        return min(max(orders, _USUAL_ORDERS[0]), _USUAL_ORDERS[-1])
    if asked.runs < _FEWEST_ORDERS:
        raise CommandError(
            f"--runs: {asked.runs:,} is too few orders to judge by; give {_FEWEST_ORDERS} or more"
        )
    return asked.runs


def _refuse_too_many(events: int) -> None:
    if events > _MOST_EVENTS:
        raise CommandError(
            f"--runs: {events:,} jobs and stops in all are over the limit of {_MOST_EVENTS:,}; "
            "give fewer --runs or --jobs, or one --machine"
        )


def _load(flag: str | None, machine: str, configured: float | None) -> float:
    from config.errors import shown

    fix = f"a share from {_LEAST_LOAD} to {_MOST_LOAD}, such as 0.7 or 70%"
    if flag is None:
        if configured is None or _LEAST_LOAD <= configured <= _MOST_LOAD:
            return configured or _LOAD
        raise CommandError(f"--load: {machine}'s own, {configured:g}, cannot be played; give {fix}")
    try:
        load = float(flag.strip().removesuffix("%")) / (100 if "%" in flag else 1)
    except ValueError:
        load = 0
    if not _LEAST_LOAD <= load <= _MOST_LOAD:
        raise CommandError(f"--load: {shown(flag)} cannot be played; give {fix}")
    return load


def _lead_time(flag: str | None) -> float | None:
    from config.durations import parse_duration

    try:
        return None if flag is None else parse_duration(flag)
    except ValueError as error:
        raise CommandError(f"--lead-time: {error}") from None


def _warnings(settings: "Settings", trials: list["Trial"]) -> list[str]:
    from agent.simulation.intervals import orders_needed

    warnings = []
    for trial in trials:
        name, demand = trial.machine, trial.demand
        if settings.machines[name].unattended:
            warnings.append(f"{name} is unattended, but was played as pausing at closing time")
        if demand.orders < (needed := orders_needed(demand.load)):
            warnings.append(
                f"{name}: so short a run may miss the rare long queue, and show costs and quotes "
                f"too low; at {demand.load:.0%} load, it takes about --runs {needed}"
            )
    return warnings


def print_shop(report: dict[str, Any]) -> None:
    out = console()
    for machine in report["machines"]:
        first = machine["while_learning"]
        achieved, counted = (
            share_within(machine[key], machine[f"{key}_margin"])
            for key in ("achieved_on_time", "counted_on_time")
        )
        out.print(
            f"{printable(machine['machine'])}: {report['batches']:,} orders of "
            f"{count(report['jobs'], 'job')}, {count(len(report['products']), 'product')}, "
            f"{machine['load']:.0%} load"
        )
        out.print(
            f"On time: promised {machine['promised_on_time']:.1%}, achieved {achieved}",
            style="bold",
        )
        out.print(f"By plain count, with this run's luck left in: {counted}")
        out.print(
            f"Left out, the first {machine['learning_jobs']:,} jobs: promised "
            f"{first['promised_on_time']:.0%}, achieved {first['achieved_on_time']:.0%}\n"
        )
        headers = ["Rule", "Cost a job", "On time", "Mean quote", "duetime saves"]
        print_table(headers, map(_row, machine["rules"]))
        out.print()
    out.print("± spans a 95% confidence interval. Every rule met the same orders and times.")
    out.print(
        "Never waiting starts each job at once, and quotes its best date from the true times."
    )
    out.print("Quotes are in working time.")
    for warning in report["warnings"]:
        out.print(f"warning: {printable(warning)}", style="yellow")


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
