"""`duetime exclude`"""

from typing import Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)
from agent.wording import printable


def exclude(
    job: Annotated[str, typer.Argument(metavar="JOB", help="A completed job.")],
    machine: Annotated[str, typer.Option(metavar="NAME", help="The machine that ran it.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")],
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Have the running agent keep a job's duration out of learning, on the record."""
    from agent.mqtt.request import request
    from agent.runtime.parsing import require_machine
    from config import load_settings

    settings = load_settings(config)
    require_machine(settings, machine)
    reply = request(settings, machine, "exclude", {"job_id": job, "reason": reason}, 30).reply
    if reply.status == "rejected":
        raise CommandError(reply.error)
    if as_json:
        print_json(reply.model_dump())
    else:
        console().print(f"{printable(job)} is kept out of learning.")
