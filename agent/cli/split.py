"""`duetime split`"""

from typing import Annotated

import typer

from agent.cli import ordering
from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Machine, OneJob, Reason, send


def split(
    job: OneJob,
    quantity: Annotated[int, typer.Option(metavar="N", help="The pieces for the new job.")],
    new_job: Annotated[
        str | None,
        typer.Option("--new-job", "--new-job-id", metavar="ID", help="Default: JOB.2, and so on."),
    ] = None,
    wanted: ordering.WantedOption = None,
    reason: Reason = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Make some of a job's pieces a job of their own. With --wanted, that is quoted anew."""
    terms = {"quantity": quantity, "new_job_id": new_job, "wanted_at": wanted, "reason": reason}
    send(config, machine, "split", as_json, job_id=job, **terms)
