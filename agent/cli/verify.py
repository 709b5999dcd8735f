"""`duetime verify`"""

import json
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
from agent.wording import count, printable

if TYPE_CHECKING:
    from storage.integrity.verify import End, Verdict


def verify(
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="An earlier `verify --json`, kept elsewhere. The log must still hold all it did.",
        ),
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Check that no record was altered or removed. Exit status 1 names the first that was."""
    from agent.audit.access import opened
    from config import load_settings
    from storage.integrity import verify as record

    settings, kept = load_settings(config), _kept_ends(against) if against else None
    with opened(settings) as database, database.read() as connection:
        verdict = record.verify(connection, kept)
    silent = [] if verdict.problem else [c for c in settings.cells if c not in verdict.ends]
    if as_json:
        print_json(as_document(verdict) | {"cells_without_events": silent})
    else:
        print_verdict(verdict)
        for cell in silent:
            console().print(f"Cell {cell} is in the settings and has no events. Is it new?")
    if verdict.problem:
        raise typer.Exit(1)


def as_document(verdict: "Verdict") -> dict[str, object]:
    ends = {cell: end._asdict() for cell, end in verdict.ends.items()}
    whole = verdict.problem is None
    return {"ok": whole, "problem": verdict.problem, "checked": verdict.checked, "ends": ends}


def print_verdict(verdict: "Verdict") -> None:
    out, checked = console(), verdict.checked
    if verdict.problem:
        out.print(f"The record is NOT whole: {printable(verdict.problem)}.")
        return
    jobs = count(checked["jobs"], "job step" if verdict.routed else "job")
    out.print(
        f"The record is whole: {count(checked['events'], 'event')} in unbroken chains, from which "
        f"its {jobs} and {count(checked['machines'], 'machine')} follow."
    )
    if verdict.ends:
        out.print("Keep the chains' ends elsewhere, to show later that nothing was rewritten:")
    for cell, end in verdict.ends.items():
        out.print(f"  {printable(cell)}  event {end.seq}  {end.hash}")


def _kept_ends(file: Path) -> "dict[str, End]":
    from storage.integrity.verify import End

    fix = "give a file saved from a `duetime verify --json` that passed"
    try:
        document = json.loads(file.read_bytes())
        if document["ok"] is True:
            return {
                cell: End(int(end["seq"]), end["hash"]) for cell, end in document["ends"].items()
            }
    except OSError as error:
        raise CommandError(f"--against: cannot read {file} ({error.strerror}); {fix}") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise CommandError(f"--against: {file} holds no chain ends; {fix}")
