"""`duetime submit`"""

import json
import secrets
import sys
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli import ordering
from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)

if TYPE_CHECKING:
    from agent.messages.outgoing import Answer
    from config import Settings


def submit(
    product: Annotated[str, typer.Option(metavar="NAME", help="A product in the settings.")],
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the best of the product's own.")
    ] = None,
    jobs: ordering.JobsOption = 1,
    quantity: ordering.QuantityOption = None,
    wanted: ordering.WantedOption = None,
    firm: ordering.FirmOption = False,
    rush: ordering.RushOption = False,
    customer: ordering.CustomerOption = None,
    batch: Annotated[
        str | None, typer.Option(metavar="ID", help="The batch's id. Default: a new one.")
    ] = None,
    inquiry: Annotated[
        bool, typer.Option("--inquiry", help="Only show the quote; reserve and record nothing.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for the quote.")
    ] = 120,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Send a batch to the running agent, and print its quote."""
    from agent.cli.quote_table import print_quote
    from agent.messages.fields import read_id
    from agent.mqtt.request import request
    from agent.scheduling.repeats import repeat_of
    from config import load_settings

    settings = load_settings(config)
    machines = _machines(settings, machine, product)
    today = datetime.now(settings.calendar_of(machines[0]).zone)
    try:
        batch_id = read_id(batch or f"B{today:%y%m%d}-{secrets.token_hex(3)}")
    except ValueError as error:
        raise CommandError(f"--batch: {error}") from None
    fields = ordering.stated(batch_id=batch_id, product=product, jobs=jobs, customer=customer)
    fields |= ordering.stated(quantity=quantity, wanted_at=wanted, firm=firm, rush=rush)

    if inquiry or len(machines) > 1:
        answer = ordering.best(_inquiries(settings, machines, fields))
        machines = [answer.quote.machine] if answer.quote else []
    if machines and not inquiry:
        answer = request(settings, machines[0], "batch", fields, timeout)
    if answer.quote is None or answer.reply.status == "rejected":
        raise ordering.refusal(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump() | {"repeat": answer.reply.note})
    else:
        if machine is None:
            console().print(f"On {answer.quote.machine}:")
        print_quote(answer.quote, settings.calendar_of(answer.quote.machine).zone)
    if answer.reply.status == "duplicate":
        print(f"note: {answer.reply.note or repeat_of(batch_id)}.", file=sys.stderr)
    elif inquiry:
        print("note: this was an inquiry, so nothing is reserved.", file=sys.stderr)


def _machines(settings: "Settings", machine: str | None, product: str) -> Sequence[str]:
    from agent.runtime.parsing import require_machine
    from config.errors import listed, shown, suggestion

    if machine is not None:
        require_machine(settings, machine)
        return [machine]
    if machines := ordering.machines_for(settings, product):
        return machines
    if product not in settings.products:
        fix = suggestion(product, settings.products) if settings.products else "add it first"
        raise CommandError(f"--product: {shown(product)} is not in the settings; {fix}")
    raise CommandError(
        f"--machine: is missing, and {shown(product)} names no `machines` of its own; choose from "
        f"{listed(settings.machines)}"
    )


def _inquiries(
    settings: "Settings", machines: Sequence[str], fields: dict[str, Any]
) -> "Iterator[Answer]":
    """What each machine would quote, behind its queue as the records have it."""
    from agent.audit.access import opened
    from agent.runtime.inquiry import inquire
    from agent.runtime.solver_process import timed
    from solver import solve

    payload = json.dumps(fields).encode()
    with opened(settings) as database:
        for name in machines:
            yield inquire(database, settings, name, payload, partial(timed, solve))
