"""`duetime quote`"""

from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli import product_options as flags
from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)

if TYPE_CHECKING:
    from solver import Plan, Problem

_BATCH = "Q"
_LONG_SOLVE = 200  # jobs; fewer are solved before a progress bar could be seen


def quote(
    jobs: Annotated[int, typer.Option(metavar="N", help="How many jobs.")],
    product: flags.ProductOption = None,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Count in this machine's working hours.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the batch arrives. Default: now.")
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
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Quote due dates for an empty machine. Stores nothing, and needs no agent."""
    from agent.cli.quote_table import print_quote
    from agent.clock import now
    from agent.messages.incoming import read_message
    from agent.messages.outgoing import Answer
    from agent.messages.timestamps import read_time
    from agent.runtime.parsing import require_machine
    from agent.scheduling.decide import decide
    from agent.scheduling.events import Event, Past
    from agent.scheduling.shop import Machine
    from config import Machine as MachineSettings
    from config import Settings, load_settings

    chosen = flags.chosen_product(
        config,
        product,
        distribution=distribution,
        mean=mean,
        sd=sd,
        holding_cost=holding_cost,
        tardiness_cost=tardiness_cost,
        acceptable=acceptable,
        linear=linear,
        quadratic=quadratic,
        min_on_time=min_on_time,
    )
    settings = load_settings(config) if config.exists() or machine else Settings()
    if machine is not None:
        require_machine(settings, machine)
    machine = machine or _only(list(settings.machines), "any")
    product = product or _only([] if mean else list(settings.products), "job")
    machines = {machine: settings.machines.get(machine, MachineSettings())}
    settings = settings.model_copy(update={"machines": machines, "products": {product: chosen}})

    zone = settings.calendar_of(machine).zone
    try:
        arrival = now() if at is None else read_time(at, zone, now())
    except ValueError as error:
        raise CommandError(f"--at: {error}") from None
    batch = read_message(
        "batch", {"batch_id": _BATCH, "product": product, "jobs": jobs}, zone, arrival
    )
    event = Event(machine, "batch", batch, arrival, source="http")
    decision = decide(Machine(machine), event, arrival, settings, past=Past(), solve=_solve)
    answer = Answer.among(decision.messages if decision else [])
    if answer.quote is None:
        raise CommandError(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump())
    else:
        print_quote(answer.quote, zone)
        if jobs > 1 and not (chosen.quote_cost.linear or chosen.quote_cost.quadratic):
            console().print(
                "Far dates cost nothing here, so they are spread out and the machine idles between "
                "jobs. To draw them in, set quote_cost (or --linear)."
            )


def _only(names: list[str], otherwise: str) -> str:
    return names[0] if len(names) == 1 else otherwise


def _solve(problem: "Problem") -> "tuple[Plan, float]":
    from agent.runtime.solver_process import timed
    from solver import solve

    if len(problem.jobs) < _LONG_SOLVE:
        return timed(solve, problem)
    from rich.progress import Progress

    out = console(stderr=True)
    with Progress(console=out, transient=True, disable=not out.is_terminal) as bar:
        task = bar.add_task(f"Solving for {len(problem.jobs):,} jobs", total=1)
        return timed(solve, problem, lambda done: bar.update(task, completed=done))
