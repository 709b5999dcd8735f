"""`duetime hold`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Batch, Job, Machine, Reason, one_subject, send


def hold(
    job: Job = None,
    batch: Batch = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Default: until `resume`.")
    ] = None,
    reason: Reason = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Let other jobs go past a job or a batch. Its due dates stay."""
    one_subject(job, batch)
    send(config, machine, "hold", as_json, job_id=job, batch_id=batch, until=until, reason=reason)
