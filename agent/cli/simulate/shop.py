"""`duetime simulate --shop`: the settings' machines under a stream of orders."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zlib import crc32

from agent.cli import product_options
from agent.cli.common import DEFAULT_CONFIG, CommandError, options_under, progress_bar

if TYPE_CHECKING:
    from agent.simulation.script import Demand
    from agent.simulation.shop import Trial
    from config import Settings

_LOAD, _LEAST_LOAD, _MOST_LOAD = 0.6, 0.01, 0.95
_SHOP_JOBS, _MACHINE_JOBS, _USUAL_ORDERS = 1600, 600, range(40, 801)  # the default length
_PLANT_JOBS = 400  # each has several steps, and is slower to quote
_FEWEST_ORDERS, _LARGEST_ORDER, _MOST_EVENTS = 20, 200, 200_000

_option = options_under("The shop")
ShopOption = Annotated[
    bool, _option("--shop", None, "Play a stream of orders through the agent's real decisions.")
]
MachineOption = Annotated[str | None, _option("--machine", "NAME", "Only this one. Default: each.")]
LoadOption = Annotated[
    str | None,
    _option("--load", "SHARE", f"How busy orders keep it. Default: its own, or {_LOAD:.0%}."),
]
LeadTimeOption = Annotated[
    str | None, _option("--lead-time", "DURATION", "The fixed one to compare. Default: the best.")
]
UnreportedOption = Annotated[
    bool, _option("--unreported", None, "Machines report completions, but no starts or stops.")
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
        chosen = product_options.chosen_product(config, product, **flags, routes=True)
        products = {product or "product": chosen}
    machines = settings.machines or {"machine": Machine()}
    return settings.model_copy(update={"machines": machines, "products": products})


def play_shop(settings: "Settings", asked: Asked) -> dict[str, Any]:
    from config.errors import shown, suggestion

    if asked.machine is not None and asked.machine not in settings.machines:
        fix = suggestion(asked.machine, settings.machines)
        raise CommandError(f"--machine: {shown(asked.machine)} is not in the settings; {fix}")
    if asked.seed < 0:
        raise CommandError(f"--seed: {asked.seed} is negative; give a whole number from 0")
    lead, products = _lead_time(asked.lead_time), settings.products
    plain = {name: made for name, it in products.items() if (made := it.as_one_step)}
    if len(plain) < len(products) and asked.machine is None:
        return _play_plant(settings, asked, lead)
    for name in (name for name in products if name not in plain):
        if not plain or products[name].allows(asked.machine or ""):
            raise CommandError(
                f"--machine: {shown(name)} has a route, so {asked.machine} cannot be played alone; "
                "leave it out, or give a --product that has one step"
            )
    return _play_machines(settings.model_copy(update={"products": plain}), asked, lead)


def _play_machines(settings: "Settings", asked: Asked, lead: float | None) -> dict[str, Any]:
    trials = _trials(settings, asked)
    with _progress(sum(trial.jobs for trial in trials)) as on_job:
        # A machine's luck is its own, whichever others are played with it.
        machines = [
            trial.run(asked.seed << 32 | crc32(trial.machine.encode()), lead, on_job)
            for trial in trials
        ]
    demands = {trial.machine: trial.demand for trial in trials}
    return _report(settings, asked, demands, machines=machines)


def _play_plant(settings: "Settings", asked: Asked, lead: float | None) -> dict[str, Any]:
    from agent.simulation.routed.script import Plant
    from agent.simulation.routed.trial import Trial
    from agent.simulation.script import Demand

    plant = Plant.of(settings, reports=not asked.unreported)
    busiest = max(plant.work, key=lambda name: settings.machines[name].load or 0)
    load = _load(asked.load, busiest, settings.machines[busiest].load)
    demand = Demand(load, asked.jobs, _orders(asked, _PLANT_JOBS))
    trial = Trial(settings, plant, demand, asked.seed)
    _refuse_too_many(round(trial.events))
    with _progress(trial.jobs) as on_job:
        figures = trial.run(lead, on_job)
    return _report(settings, asked, {None: demand}, machines=[], plant=figures)


@contextmanager
def _progress(jobs: int) -> Iterator[Callable[[], None]]:
    with progress_bar("Making jobs", jobs) as tell:
        yield partial(tell, advance=1)


def _trials(settings: "Settings", asked: Asked) -> list["Trial"]:
    from agent.simulation.script import Demand
    from agent.simulation.shop import Trial

    names = [asked.machine] if asked.machine else list(settings.machines)
    orders = _orders(asked, max(_SHOP_JOBS // len(names), _MACHINE_JOBS))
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


def _orders(asked: Asked, usual_jobs: int) -> int:
    if not 1 <= asked.jobs <= _LARGEST_ORDER:
        raise CommandError(
            f"--jobs: {asked.jobs:,} cannot be the size of each order; give 1 to "
            f"{_LARGEST_ORDER}, and set the length of the run with --runs"
        )
    if asked.runs is None:
        return min(max(usual_jobs // asked.jobs, _USUAL_ORDERS[0]), _USUAL_ORDERS[-1])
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


def _report(
    settings: "Settings", asked: Asked, demands: Mapping[Any, "Demand"], **figures: object
) -> dict[str, Any]:
    """`demands` are by machine, or under None for the whole plant."""
    from agent.simulation.intervals import orders_needed

    warnings = [
        f"{name} is unattended, but was played as pausing at closing time"
        for name, machine in settings.machines.items()
        if machine.unattended and (name in demands or None in demands)
    ]
    for name, demand in demands.items():
        if demand.orders < (needed := orders_needed(demand.load)):
            warnings.append(
                f"{name or 'the plant'}: so short a run may miss the rare long queue, and show "
                f"costs and quotes too low; at {demand.load:.0%} load, it takes about "
                f"--runs {needed}"
            )
    return {
        "jobs": asked.jobs,
        "batches": max(demand.orders for demand in demands.values()),
        "seed": asked.seed,
        "products": list(settings.products),
        **figures,
        "warnings": warnings,
    }
