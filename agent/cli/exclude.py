"""`duetime exclude`"""

from typing import Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)
from agent.cli.sending import Machine, Step, ask
from agent.wording import printable


def exclude(
    job: Annotated[str, typer.Argument(metavar="JOB", help="A completed job.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    step: Step = None,
    machine: Machine = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Have the running agent keep a job's duration out of learning, on the record."""
    from config import load_settings

    fields = {"job_id": job, "step": step, "reason": reason}
    reply = ask(load_settings(config), machine, "exclude", fields, 30).reply
    if as_json:
        print_json(reply.model_dump())
    else:
        console().print(f"{printable(job)} is kept out of learning.")
