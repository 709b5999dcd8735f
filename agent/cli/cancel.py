"""`duetime cancel`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Batch, Job, Machine, one_subject, send


def cancel(
    job: Job = None,
    batch: Batch = None,
    everything: Annotated[
        bool, typer.Option("--all", help="All jobs of a machine that has left the settings.")
    ] = False,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Drop a job, or what is left of a batch."""
    one_subject(job, batch, everything)
    send(config, machine, "cancel", as_json, job_id=job, batch_id=batch, all=everything)
