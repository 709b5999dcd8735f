"""`duetime submit`"""

import json
import secrets
import sys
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
    print_json,
)
from agent.cli.sending import address_of, ask

if TYPE_CHECKING:
    from agent.messages.outgoing import Answer
    from config import Settings


def submit(
    product: Annotated[str, typer.Option(metavar="NAME", help="A product in the settings.")],
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the agent chooses.")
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
    from agent.scheduling.duplicates import repeat_of
    from config import load_settings

    settings = load_settings(config)
    _check(settings, machine, product)
    today = datetime.now(settings.calendar_of(machine or next(iter(settings.machines), "")).zone)
    try:
        batch_id = read_id(batch or f"B{today:%y%m%d}-{secrets.token_hex(3)}")
    except ValueError as error:
        raise CommandError(f"--batch: {error}") from None
    fields = ordering.stated(batch_id=batch_id, product=product, jobs=jobs, customer=customer)
    fields |= ordering.stated(quantity=quantity, wanted_at=wanted, firm=firm, rush=rush)

    if inquiry:
        answer = _inquire(settings, machine, fields)
    else:
        answer = ask(settings, machine, "batch", fields, timeout)
    if answer.quote is None or answer.reply.status == "rejected":
        raise ordering.refusal(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump() | {"repeat": answer.reply.note})
    else:
        zone = settings.calendar_of(answer.quote.machine).zone
        print_quote(answer.quote, zone, chosen=machine is None)
    if answer.reply.status == "duplicate":
        print(f"note: {answer.reply.note or repeat_of(batch_id)}.", file=sys.stderr)
    elif inquiry:
        print("note: this was an inquiry, so nothing is reserved.", file=sys.stderr)


def _check(settings: "Settings", machine: str | None, product: str) -> None:
    from agent.runtime.parsing import require_machine
    from config.errors import shown, suggestion

    if machine is not None:
        require_machine(settings, machine)
    elif product not in settings.products:
        fix = suggestion(product, settings.products) if settings.products else "add it first"
        raise CommandError(f"--product: {shown(product)} is not in the settings; {fix}")


def _inquire(settings: "Settings", machine: str | None, fields: dict[str, Any]) -> "Answer":
    """The quote behind the queues as the records have them."""
    from agent.audit.access import opened
    from agent.runtime.inquiry import inquire
    from agent.runtime.solver_process import timed
    from solver import solve

    to, payload = address_of(settings, machine), json.dumps(fields).encode()
    with opened(settings) as database:
        return inquire(database, settings, to, payload, partial(timed, solve))
