"""What the commands share that send the running agent one message about jobs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli.common import CommandError, console, print_json
from agent.cli.ordering import refusal, subject_of
from agent.wording import printable

if TYPE_CHECKING:
    from agent.messages.outgoing import Answer, Reply
    from config import Settings

Job = Annotated[str | None, typer.Argument(metavar="[JOB]", help="A job, or an order.")]
OneJob = Annotated[str, typer.Argument(metavar="JOB", help="An unfinished job.")]
Machine = Annotated[str | None, typer.Option(metavar="NAME", help="Default: the one that has it.")]
Batch = Annotated[str | None, typer.Option(metavar="ID", help="All that is left of a batch.")]
Step = Annotated[str | None, typer.Option(metavar="NAME", help="Which step of a route.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the record.")]

_WAIT_S = 120  # the replan of a long queue


def one_subject(job: str | None, batch: str | None, everything: bool | None = None) -> None:
    """`everything` is None for a command that has no --all."""
    if bool(job) + bool(batch) + bool(everything) != 1:
        choices = "a JOB or --batch" if everything is None else "a JOB, --batch or --all"
        raise CommandError(f"say which jobs are meant: give one of {choices}")


def send(config: Path, machine: str | None, kind: str, as_json: bool, /, **fields: Any) -> None:
    """Print what the agent did, in its own words."""
    from config import load_settings

    settings = load_settings(config)
    meant = subject_of(settings, fields.get("job_id"), fields.get("batch_id"))
    if meant["job_id"] or "batch_id" in fields:
        fields |= {key: meant[key] for key in meant.keys() & fields.keys()}
    if not (machine or fields.get("job_id") or fields.get("batch_id")):
        raise CommandError("--machine: is missing; with --all, name the machine")
    reply = ask(settings, machine, kind, fields).reply
    if as_json:
        print_json(reply.model_dump())
    else:
        say(reply, f"{reply.machine or address_of(settings, machine)}: ", reply.note or "done")


def address_of(settings: "Settings", machine: str | None) -> str:
    """The machine that was named, or the shop's only one, or else the plant."""
    from config.topics import PLANT

    routes = any(product.route for product in settings.products.values())
    alone = len(settings.machines) == 1 and not routes
    return machine or (next(iter(settings.machines)) if alone else PLANT)


def ask(
    settings: "Settings",
    machine: str | None,
    kind: str,
    fields: dict[str, Any],
    seconds: float = _WAIT_S,
) -> "Answer":
    """The running agent's answer, unless that is a refusal."""
    from agent.audit.access import opened
    from agent.mqtt.request import request
    from agent.runtime.parsing import cell_of, require_machine

    cell = None
    if machine is not None and machine not in settings.machines:
        with opened(settings) as database:
            cell = cell_of(settings, database, machine, kind)
        if cell is None:
            require_machine(settings, machine)
    answer = request(settings, address_of(settings, machine), kind, fields, seconds, cell)
    if answer.reply.status == "rejected":
        raise refusal(answer.reply.error)
    return answer


def say(reply: "Reply", about: str, words: str) -> None:
    unchanged = "Nothing changed: " * (reply.status == "duplicate")
    console().print(printable(f"{about}{unchanged}{words}."))
