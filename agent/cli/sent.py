"""`duetime sent`, and what it shares with `duetime returned`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)
from agent.cli.sending import ask, say
from agent.wording import printable

if TYPE_CHECKING:
    from config import Settings
    from storage.records import Job

Subject = Annotated[str, typer.Argument(metavar="JOB", help="A job, or all jobs of an order.")]
OutsideStep = Annotated[
    str | None, typer.Option(metavar="NAME", help="Default: the one that it has reached.")
]
At = Annotated[str | None, typer.Option(metavar="TIME", help="When it happened. Default: now.")]


def sent(
    job: Subject,
    step: OutsideStep = None,
    at: At = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Report that parts have gone to the supplier of an outside step."""
    report(config, "started", job, step, at, as_json)


def report(
    config: Path, kind: str, subject: str, step: str | None, at: str | None, as_json: bool
) -> None:
    from config import load_settings

    settings, replies = load_settings(config), []
    done = "has gone to" if kind == "started" else "is back from"
    for job, outside in _outside_steps(settings, subject, step).items():
        replies.append(ask(settings, None, kind, {"job_id": job, "step": outside, "at": at}).reply)
        if not as_json:
            say(replies[-1], "", f"{job} {done} {outside}")
    if as_json:
        print_json([reply.model_dump() for reply in replies])


def _outside_steps(settings: "Settings", subject: str, step: str | None) -> dict[str, str]:
    """The step that is meant, by job. It is named, so that no machine's step is taken for it."""
    from agent.audit.access import opened
    from agent.messages.payload import shown
    from storage.queries import orders

    with opened(settings) as database, database.read() as connection:
        rows = orders.jobs_named(connection, [subject]) or orders.jobs_of(connection, [subject])
    if not rows:
        raise CommandError(f"JOB: {shown(subject)} is not on record; `duetime history` lists them")
    outside = [job for _, job in rows if job.outside and job.state not in ("moved", "cancelled")]
    if not (meant := [job for job in outside if step in (None, job.step)]):
        names = " or ".join(dict.fromkeys(job.step or "" for job in outside))
        raise CommandError(
            f"--step: {shown(step)} is not an outside step of {shown(subject)}; use {names}"
            if outside
            else f"JOB: {shown(subject)} has no outside step to do; check the id"
        )
    steps: dict[str, list[Job]] = {}
    for job in sorted(meant, key=lambda job: job.step_no or 0):
        # A report makes up for those before it, so only --step speaks of a part that is not there.
        steps.setdefault(job.name, []).extend([job] if step or not job.awaited else [])
    early = ", ".join(name for name, reached in steps.items() if not reached)
    words = f"{early}: the step before is not reported done; report that, or give --step"
    if not any(steps.values()):
        raise CommandError(words)
    if early:
        console(stderr=True).print(printable(f"left out {words}."))
    return {name: reached[-1].step or "" for name, reached in steps.items() if reached}
