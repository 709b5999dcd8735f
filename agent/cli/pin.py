"""`duetime pin`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption
from agent.cli.sending import OneJob, Reason, Step, send


def pin(
    job: OneJob,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="The machine that is to do it.")
    ] = None,
    first: Annotated[bool, typer.Option("--next", help="It goes next, once it is ready.")] = False,
    off: Annotated[bool, typer.Option("--off", help="Let the agent choose again.")] = False,
    step: Step = None,
    reason: Reason = None,
    on: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where it is, if several have such a job.")
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Overrule the agent for one step of a job: name its machine, or have it go next."""
    if not (machine or first or off):
        raise CommandError("say how it is pinned: give --machine, --next or --off")
    how = {"machine": machine, "next": first, "off": off, "step": step, "reason": reason}
    send(config, on, "pin", as_json, job_id=job, **how)
