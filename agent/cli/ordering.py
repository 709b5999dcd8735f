"""What `quote`, `submit` and `requote` share: an order's flags."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli.common import CommandError

if TYPE_CHECKING:
    from config import Settings

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def named_day(text: str | None, today: date) -> str | None:
    """The date that "tomorrow", "Friday" or "fri" stands for. On a Friday, that is today."""
    ahead = {"today": 0, "tomorrow": 1}
    for number, name in enumerate(_WEEKDAYS):
        ahead[name] = ahead[name[:3]] = (number - today.weekday()) % 7
    days = ahead.get((text or "").strip().lower())
    return text if days is None else (today + timedelta(days)).isoformat()


def read_day_name(text: str | None) -> str | None:
    return named_day(text, datetime.now().astimezone().date())


JobsOption = Annotated[int, typer.Option(metavar="N", help="How many jobs.")]
QuantityOption = Annotated[int | None, typer.Option(metavar="N", help="Pieces in each job.")]
WantedOption = Annotated[
    str | None,
    typer.Option(
        "--wanted",
        "--wanted-at",
        metavar="DATE",
        help="The customer's date, time or weekday. A day means its closing time.",
        callback=read_day_name,
    ),
]
FirmOption = Annotated[
    bool,
    typer.Option("--firm", help="That date is promised already: keep it, whatever its chance."),
]
RushOption = Annotated[
    bool, typer.Option("--rush", help="Go ahead of waiting jobs, at their risk.")
]
CustomerOption = Annotated[str | None, typer.Option(metavar="NAME", help="To search by.")]
ReadyOption = Annotated[
    str | None,
    typer.Option(
        "--ready",
        "--ready-at",
        metavar="DATE",
        help="When its material is there. Nothing starts before.",
        callback=read_day_name,
    ),
]

_ELSEWHERE = re.compile(r"send (this|the batch) to (a machine|the machine that is meant)$")
_FLAGS = "jobs|product|quantity|wanted|customer|reason|batch|ready|needs|made|route"
_FIELD = re.compile(rf"(^|\. )({_FLAGS})(?:_at|_id)?: ")


def stated(**fields: object) -> dict[str, Any]:
    return {name: v for name, v in fields.items() if v is not None and v is not False}


def refusal(error: object) -> CommandError:
    """With the message's fields named as flags."""
    words = _FIELD.sub(r"\1--\2: ", str(error))
    return CommandError(_ELSEWHERE.sub("give --machine", words))


def subject_of(settings: "Settings", job: str | None, batch: str | None) -> dict[str, str | None]:
    """A message's `job_id` and `batch_id`. People give an order's number for its jobs."""
    from agent.audit.access import opened
    from agent.audit.history import job_records, read_filters
    from storage import StorageError

    if job and not batch:
        # Without the records at hand, the agent is the judge of the id.
        with suppress(StorageError), opened(settings) as database, database.read() as connection:
            if not list(job_records(connection, read_filters(settings, job=job))):
                found = job_records(connection, read_filters(settings, batch=job))
                if names := list({each.job_id for each in found}):
                    job, batch = (None, job) if names[1:] else (names[0], None)
    return {"job_id": job, "batch_id": batch}
