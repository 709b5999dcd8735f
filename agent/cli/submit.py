"""`duetime submit`"""

import secrets
import sys
from datetime import datetime
from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption, print_json


def submit(
    machine: Annotated[str, typer.Option(metavar="NAME", help="The machine to queue it on.")],
    product: Annotated[str, typer.Option(metavar="NAME", help="A product in the settings.")],
    jobs: Annotated[int, typer.Option(metavar="N", help="How many jobs.")],
    batch: Annotated[
        str | None, typer.Option(metavar="ID", help="The batch's id. Default: a new one.")
    ] = None,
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
    from agent.runtime.parsing import require_machine
    from agent.scheduling.repeats import repeat_of
    from config import load_settings

    settings = load_settings(config)
    require_machine(settings, machine)
    zone = settings.calendar_of(machine).zone
    try:
        batch_id = read_id(batch or f"B{datetime.now(zone):%y%m%d}-{secrets.token_hex(3)}")
    except ValueError as error:
        raise CommandError(f"--batch: {error}") from None
    fields = {"batch_id": batch_id, "product": product, "jobs": jobs}
    answer = request(settings, machine, "batch", fields, timeout)
    if answer.quote is None or answer.reply.status == "rejected":
        raise CommandError(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump() | {"repeat": answer.reply.note})
    else:
        print_quote(answer.quote, zone)
    if answer.reply.status == "duplicate":
        print(f"note: {answer.reply.note or repeat_of(batch_id)}.", file=sys.stderr)
