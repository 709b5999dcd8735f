"""`duetime move`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Batch, Job, Machine, Reason, Step, one_subject, send


def move(
    to: Annotated[str, typer.Option(metavar="NAME", help="A machine of the same cell.")],
    job: Job = None,
    batch: Batch = None,
    everything: Annotated[
        bool, typer.Option("--all", help="All its jobs, as after renaming the machine.")
    ] = False,
    step: Step = None,
    reason: Reason = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Give jobs to another machine. Their due dates stay."""
    one_subject(job, batch, everything)
    which = {"job_id": job, "batch_id": batch, "all": everything}
    send(config, machine, "move", as_json, to=to, step=step, reason=reason, **which)
