"""`duetime requote`"""

from typing import Annotated

import typer

from agent.cli import ordering
from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption, print_json
from agent.cli.sending import Machine, ask


def requote(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    job: Annotated[str | None, typer.Argument(metavar="[JOB]", help="An unfinished job.")] = None,
    batch: Annotated[
        str | None, typer.Option(metavar="ID", help="All the unfinished jobs of this batch.")
    ] = None,
    wanted: ordering.WantedOption = None,
    firm: ordering.FirmOption = False,
    quantity: ordering.QuantityOption = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Have the running agent make a new promise. The first one stays on record."""
    from agent.cli.quote_table import print_quote
    from config import load_settings

    if not (job or batch):
        raise CommandError("JOB: is missing; name the job, or its batch with --batch")
    settings = load_settings(config)
    job, batch = ordering.subject_of(settings, job, batch).values()
    fields = ordering.stated(
        job_id=job, batch_id=batch, reason=reason, wanted_at=wanted, firm=firm, quantity=quantity
    )
    if (quote := ask(settings, machine, "requote", fields).quote) is None:
        raise CommandError("the agent sent no quote; see `duetime history`")
    if as_json:
        print_json(quote.model_dump())
    else:
        print_quote(quote, settings.calendar_of(quote.machine).zone)
