"""`duetime submit`"""

import json
import secrets
import sys
from datetime import datetime
from pathlib import Path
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

_LARGEST_ROUTE = 10**6  # bytes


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
    ready: ordering.ReadyOption = None,
    needs: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A job or batch to be complete first. May be repeated."),
    ] = None,
    route: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its own steps, as [[route]] in TOML.")
    ] = None,
    at_step: Annotated[
        str | None, typer.Option(metavar="NAME", help="It is under way, and has got this far.")
    ] = None,
    made: Annotated[
        int | None, typer.Option(metavar="N", help="The pieces of that step that are made.")
    ] = None,
) -> None:
    """Send a batch to the running agent, and print its quote."""
    from agent.cli.quote_table import print_quote
    from agent.messages.fields import read_id
    from agent.scheduling.duplicates import repeat_of
    from config import load_settings

    settings = load_settings(config)
    _check(settings, machine, None if route else product)
    today = datetime.now(settings.calendar_of(machine or next(iter(settings.machines), "")).zone)
    try:
        batch_id = read_id(batch or f"B{today:%y%m%d}-{secrets.token_hex(3)}")
    except ValueError as error:
        raise CommandError(f"--batch: {error}") from None
    fields = ordering.stated(batch_id=batch_id, product=product, jobs=jobs, customer=customer)
    fields |= ordering.stated(quantity=quantity, wanted_at=wanted, firm=firm, rush=rush)
    fields |= ordering.stated(ready_at=ready, needs=needs or None, at_step=at_step, made=made)
    fields |= ordering.stated(route=route and _steps_in(route))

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


def _check(settings: "Settings", machine: str | None, product: str | None) -> None:
    from agent.runtime.parsing import require_machine
    from config.errors import shown, suggestion

    if machine is not None:
        require_machine(settings, machine)
    elif product is not None and product not in settings.products:
        fix = suggestion(product, settings.products) if settings.products else "add it first"
        raise CommandError(f"--product: {shown(product)} is not in the settings; {fix}")


def _steps_in(file: Path) -> object:
    import tomllib

    from config.text import decode

    try:
        with file.open("rb") as stream:
            tables = tomllib.loads(decode(stream.read(_LARGEST_ROUTE))[0])
        json.dumps(tables)
    except (OSError, TypeError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise CommandError(f"--route: cannot read {file}: {reason}") from None
    if tables.keys() != {"route"}:
        raise CommandError(f"--route: {file} must hold only [[route]] tables, one for each step")
    return tables["route"]


def _inquire(settings: "Settings", machine: str | None, fields: dict[str, Any]) -> "Answer":
    """The quote behind the queues as the records have them."""
    from agent.audit.access import opened
    from agent.runtime.inquiry import inquire

    to, payload = address_of(settings, machine), json.dumps(fields).encode()
    with opened(settings) as database:
        return inquire(database, settings, to, payload)
