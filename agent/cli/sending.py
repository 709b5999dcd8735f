"""What the commands share that send the running agent one message about jobs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from agent.cli.common import CommandError, console, print_json
from agent.cli.ordering import machine_of, subject_of
from agent.wording import printable

Job = Annotated[str | None, typer.Argument(metavar="[JOB]", help="A job, or an order.")]
Machine = Annotated[str | None, typer.Option(metavar="NAME", help="Default: the one that has it.")]
Batch = Annotated[str | None, typer.Option(metavar="ID", help="All that is left of a batch.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the record.")]

_WAIT_S = 120  # the replan of a long queue


def one_subject(job: str | None, batch: str | None, everything: bool | None = None) -> None:
    """`everything` is None for a command that has no --all."""
    if bool(job) + bool(batch) + bool(everything) != 1:
        choices = "a JOB or --batch" if everything is None else "a JOB, --batch or --all"
        raise CommandError(f"say which jobs are meant: give one of {choices}")


def send(config: Path, machine: str | None, kind: str, as_json: bool, /, **fields: Any) -> None:
    """Print what the agent did, in its own words."""
    from agent.audit.access import opened
    from agent.mqtt.request import request
    from agent.runtime.parsing import cell_of, require_machine
    from config import load_settings

    settings, cell = load_settings(config), None
    meant = subject_of(settings, fields.get("job_id"), fields.get("batch_id"))
    if meant["job_id"] or "batch_id" in fields:
        fields |= {key: meant[key] for key in meant.keys() & fields.keys()}
    job, batch = fields.get("job_id"), fields.get("batch_id")
    if not (machine or job or batch):
        raise CommandError("--machine: is missing; with --all, name the machine")
    machine = machine or machine_of(settings, job, batch)
    if machine not in settings.machines:
        with opened(settings) as database:
            cell = cell_of(settings, database, machine, kind)
        if cell is None:
            require_machine(settings, machine)
    reply = request(settings, machine, kind, fields, _WAIT_S, cell).reply
    if reply.status == "rejected":
        raise CommandError(reply.error)
    if as_json:
        print_json(reply.model_dump())
    else:
        unchanged = "Nothing changed: " * (reply.status == "duplicate")
        console().print(printable(f"{machine}: {unchanged}{reply.note or 'done'}."))
