"""`duetime resume`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Batch, Job, Machine, one_subject, send


def resume(
    job: Job = None,
    batch: Batch = None,
    everything: Annotated[bool, typer.Option("--all", help="All that the machine holds.")] = False,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Put held jobs back in their places."""
    one_subject(job, batch, everything)
    send(config, machine, "resume", as_json, job_id=job, batch_id=batch)
