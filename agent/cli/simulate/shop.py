"""`duetime simulate --shop`: the settings' machines under a stream of orders."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zlib import crc32

from agent.cli import product_options
from agent.cli.common import DEFAULT_CONFIG, CommandError, options_under, progress_bar

if TYPE_CHECKING:
    from agent.simulation.trial import Trial
    from config import Product, Settings

_LOAD, _LEAST_LOAD, _MOST_LOAD = 0.6, 0.01, 0.95
_SHOP_JOBS, _MACHINE_JOBS, _USUAL_ORDERS = 1600, 600, range(40, 801)  # the default length
_PLANT_JOBS = 400  # fewer, because a job with a route takes longer to quote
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
    """The flags that shape a run, as they were given."""

    machine: str | None
    load: str | None
    lead_time: str | None
    unreported: bool
    jobs: int
    runs: int | None
    seed: int


def shop_settings(config: Path, product: str | None, flags: dict[str, Any]) -> "Settings":
    """The shop in the settings file. It makes all its products, unless flags pick or give one."""
    from config import Settings, load_settings
    from config.machines import Machine

    no_file = config == DEFAULT_CONFIG and not config.exists()
    settings = Settings() if no_file else load_settings(config)
    products = settings.products
    if product or not products or any(value is not None for value in flags.values()):
        chosen = product_options.chosen_product(config, product, **flags, routes=True)
        products = _with_components(settings, {product or "product": chosen})
    machines = settings.machines or {"machine": Machine()}
    return settings.model_copy(update={"machines": machines, "products": products})


def _with_components(settings: "Settings", products: dict[str, "Product"]) -> dict[str, "Product"]:
    parts = {name: settings.products[name] for it in products.values() for name in it.components}
    return products | _with_components(settings, parts) if parts else products


def play_shop(settings: "Settings", asked: Asked) -> dict[str, Any]:
    from config.errors import shown, suggestion

    if asked.machine is not None and asked.machine not in settings.machines:
        fix = suggestion(asked.machine, settings.machines)
        raise CommandError(f"--machine: {shown(asked.machine)} is not in the settings; {fix}")
    if asked.seed < 0:
        raise CommandError(f"--seed: {asked.seed} is negative; give a whole number from 0")
    lead, trials = _lead_time(asked.lead_time), _trials(settings, asked)
    with progress_bar("Making jobs", sum(trial.jobs for trial in trials)) as tell:
        on_job = partial(tell, advance=1)
        figures = [trial.figures(trial.outcomes(lead, on_job)) for trial in trials]
    whole = trials[0].plant.only_machine is None
    return {
        "jobs": asked.jobs,
        "batches": trials[0].demand.orders,
        "seed": asked.seed,
        "products": list(dict.fromkeys(name for each in figures for name in each["products"])),
        **({"machines": [], "plant": figures[0]} if whole else {"machines": figures}),
        "warnings": [warning for trial in trials for warning in _warnings(trial)],
    }


def _trials(settings: "Settings", asked: Asked) -> list["Trial"]:
    """One trial of the whole plant if anything ties its machines together, or else one each."""
    from agent.simulation.script import Demand
    from agent.simulation.trial import Trial
    from agent.simulation.truth import Plant

    if asked.machine is None and settings.needs_the_engine:
        shops, orders = [settings], _orders(asked, _PLANT_JOBS)
    else:
        names = [asked.machine] if asked.machine else settings.machines
        shops = [shop for name in names if (shop := _alone(settings, name)).products]
        if not shops:
            raise CommandError(
                f"--machine: {asked.machine} makes none of the products; give another, or leave "
                "it out"
            )
        orders = _orders(asked, max(_SHOP_JOBS // len(shops), _MACHINE_JOBS))
    _refuse_too_many(len(shops) * orders * asked.jobs)
    trials = []
    for shop in shops:
        plant = Plant.of(shop, reports=not asked.unreported)
        stated = {name: shop.machines[name].load for name in plant.work}
        busiest = max(stated, key=lambda name: stated[name] or 0)
        demand = Demand(_load(asked.load, busiest, stated[busiest]), asked.jobs, orders)
        # Its name is part of the seed, so a machine has the same luck whichever others are played.
        seed = asked.seed << 32 | crc32((plant.only_machine or "").encode())
        trials.append(Trial(shop, plant, demand, seed))
    _refuse_too_many(round(sum(trial.events for trial in trials)))
    return trials


def _alone(settings: "Settings", machine: str) -> "Settings":
    """A plant of just that machine, with the products that it can make."""
    from config.errors import shown

    products = {}
    for name, product in settings.products.items():
        if not product.allows(machine):
            continue
        if (step := product.as_one_step) is None or not product.is_one_operation:
            raise CommandError(
                f"--machine: {shown(name)} has a route or components, so {machine} cannot be "
                "played alone; leave it out, or give a --product that has one step"
            )
        products[name] = step.made_on(machine).model_copy(update={"machines": None})
    machines = {machine: settings.machines[machine]}
    people = {
        name: settings.people[name].model_copy(update={"machines": (machine,)})
        for name in settings.crews.get(machine, ())
    }
    return settings.model_copy(
        update={"machines": machines, "products": products, "people": people}
    )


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


def _warnings(trial: "Trial") -> Iterator[str]:
    from agent.simulation.intervals import orders_needed

    for name, machine in trial.settings.machines.items():
        if machine.unattended:
            yield f"{name} is unattended, but was played as pausing at closing time"
    if any(step.transfer for it in trial.settings.products.values() for step in it.route):
        yield "jobs were played as single pieces, so `transfer` made no difference"
    if trial.demand.orders < (needed := orders_needed(trial.demand.load)):
        yield (
            f"{trial.name}: so short a run may miss the rare long queue, and show costs and "
            f"quotes too low; at {trial.demand.load:.0%} load, it takes about --runs {needed}"
        )
