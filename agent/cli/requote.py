"""`duetime requote`"""

from typing import Annotated

import typer

from agent.cli import ordering
from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption, print_json


def requote(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    job: Annotated[str | None, typer.Argument(metavar="[JOB]", help="An unfinished job.")] = None,
    batch: Annotated[
        str | None, typer.Option(metavar="ID", help="All the unfinished jobs of this batch.")
    ] = None,
    wanted: ordering.WantedOption = None,
    firm: ordering.FirmOption = False,
    quantity: ordering.QuantityOption = None,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the one that has it.")
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Have the running agent make a new promise. The first one stays on record."""
    from agent.cli.quote_table import print_quote
    from agent.mqtt.request import request
    from agent.runtime.parsing import require_machine
    from config import load_settings

    if not (job or batch):
        raise CommandError("JOB: is missing; name the job, or its batch with --batch")
    settings = load_settings(config)
    job, batch = ordering.subject_of(settings, job, batch).values()
    machine = machine or ordering.machine_of(settings, job, batch)
    require_machine(settings, machine)
    fields = ordering.stated(
        job_id=job, batch_id=batch, reason=reason, wanted_at=wanted, firm=firm, quantity=quantity
    )
    answer = request(settings, machine, "requote", fields, 120)
    if answer.quote is None or answer.reply.status == "rejected":
        raise ordering.refusal(answer.reply.error)
    if as_json:
        print_json(answer.quote.model_dump())
    else:
        print_quote(answer.quote, settings.calendar_of(machine).zone)
