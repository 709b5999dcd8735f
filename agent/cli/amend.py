"""`duetime amend`"""

from typing import Annotated

import typer

from agent.cli import ordering
from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption
from agent.cli.sending import Batch, Job, Machine, one_subject, send


def amend(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    job: Job = None,
    batch: Batch = None,
    quantity: ordering.QuantityOption = None,
    ready: ordering.ReadyOption = None,
    customer: ordering.CustomerOption = None,
    rush: Annotated[
        bool | None, typer.Option("--rush/--no-rush", help="Make it a rush, or no longer one.")
    ] = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Change a job's quantity, material date, customer or rush. Its promise stays."""
    one_subject(job, batch)
    terms = {"quantity": quantity, "ready_at": ready, "customer": customer, "rush": rush}
    if all(value is None for value in terms.values()):
        raise CommandError("say what changes: give --quantity, --ready, --customer or --rush")
    send(config, machine, "amend", as_json, job_id=job, batch_id=batch, reason=reason, **terms)
