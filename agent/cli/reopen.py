"""`duetime reopen`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption
from agent.cli.sending import Machine, Step, send


def reopen(
    job: Annotated[str, typer.Argument(metavar="JOB", help="The job.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    step: Step = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Undo a completion, scrap or cancellation that was a mistake."""
    send(config, machine, "reopen", as_json, job_id=job, step=step, reason=reason)
