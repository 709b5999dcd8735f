"""`duetime quote`"""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli import ordering
from agent.cli import product_options as flags
from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
    progress_bar,
)

if TYPE_CHECKING:
    from agent.messages.outgoing import Answer
    from config import Settings
    from solver import Plan, Problem

_BATCH = "Q"
_LONG_SOLVE = 200  # jobs; fewer are solved before a progress bar could be seen


def quote(
    jobs: ordering.JobsOption = 1,
    product: flags.ProductOption = None,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Count in this machine's working hours.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the batch arrives. Default: now.")
    ] = None,
    quantity: ordering.QuantityOption = None,
    wanted: ordering.WantedOption = None,
    firm: ordering.FirmOption = False,
    rush: ordering.RushOption = False,
    customer: ordering.CustomerOption = None,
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
    ready: ordering.ReadyOption = None,
) -> None:
    """Quote due dates for an empty shop. Stores nothing, and needs no agent."""
    from agent.cli.quote_table import print_quote
    from agent.runtime.parsing import require_machine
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
        routes=True,
    )
    settings = load_settings(config) if config.exists() or machine else Settings()
    if machine is not None:
        require_machine(settings, machine)
    along = [name for step in chosen.route for name in step.machines or ()]
    choosing = machine is None and bool(chosen.machines or along)
    own = [machine] if machine else chosen.machines or ()
    names = [*own, *along] or [_only(list(settings.machines), "any")]
    names += settings.machines if chosen.components else ()
    product = product or _only([] if mean else list(settings.products), "job")
    machines = {name: settings.machines.get(name, MachineSettings()) for name in names}
    products = (settings.products if chosen.components else {}) | {product: chosen}
    settings = settings.model_copy(update={"machines": machines, "products": products})

    fields = ordering.stated(batch_id=_BATCH, product=product, jobs=jobs, customer=customer)
    fields |= ordering.stated(
        quantity=quantity, wanted_at=wanted, firm=firm, rush=rush, ready_at=ready
    )
    answer = _on_empty(settings, choosing, fields, at)
    if answer.quote is None:
        raise ordering.refusal(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump())
        return
    print_quote(answer.quote, settings.calendar_of(answer.quote.machine).zone, chosen=choosing)
    if jobs > 1 and not (wanted or chosen.quote_cost.linear or chosen.quote_cost.quadratic):
        console().print(
            "Far dates cost nothing here, so they are spread out and the machine idles between "
            "jobs. To draw them in, set quote_cost (or --linear)."
        )


def _on_empty(
    settings: "Settings", choosing: bool, fields: dict[str, Any], at: str | None
) -> "Answer":
    """On the settings' first machine, unless the agent is `choosing`."""
    from agent.clock import now
    from agent.messages.outgoing import Answer
    from agent.messages.timestamps import read_time
    from agent.runtime.inquiry import decide_apart
    from agent.runtime.parsing import read_event
    from agent.scheduling.events import Past
    from agent.scheduling.shop import Machine

    machine = next(iter(settings.machines))
    try:
        arrival = now() if at is None else read_time(at, settings.calendar_of(machine).zone, now())
    except ValueError as error:
        raise CommandError(f"--at: {error}") from None
    payload = json.dumps(fields).encode()
    event = read_event(settings, machine, "batch", payload, arrival, source="http")
    event, cell = replace(event, to_plant=choosing), {n: Machine(n) for n in settings.machines}
    decision = decide_apart(event, arrival, settings, Past(), cell, _solve)
    return Answer.among(decision.messages if decision else [])


def _only(names: list[str], otherwise: str) -> str:
    return names[0] if len(names) == 1 else otherwise


def _solve(problem: "Problem") -> "tuple[Plan, float]":
    from agent.runtime.solver_process import timed
    from solver import solve

    if len(problem.jobs) < _LONG_SOLVE:
        return timed(solve, problem)
    with progress_bar(f"Solving for {len(problem.jobs):,} jobs", 1, counted=False) as tell:
        return timed(solve, problem, lambda done: tell(completed=done))
