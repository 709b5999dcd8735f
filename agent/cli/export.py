"""`duetime export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption, console
from agent.wording import count, printable


def export(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A .csv, .xlsx or .json to write. Default: print CSV."
        ),
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="A row for each operation.")] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Give each open job's promise, likely finish, chance and place, from a fresh forecast."""
    from agent.audit.access import opened
    from agent.audit.open_jobs import Format, exported, format_of, open_jobs
    from agent.clock import now
    from agent.files import write_whole
    from config import load_settings

    form: Format = "json" if as_json else "csv"
    if file:
        try:
            form = format_of(file)
        except ValueError as error:
            raise CommandError(f"FILE: {error}") from None
        if as_json and form != "json":
            raise CommandError(f'--json: "{file.name}" is to be {form}; leave one of the two out')
    settings = load_settings(config)
    with opened(settings) as database:
        jobs = open_jobs(database, settings, now())
    content = exported(jobs, form, settings, steps=steps)
    if file is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        write_whole(file, content)
    except OSError as error:
        raise CommandError(
            f'FILE: cannot write "{file}" ({error.strerror}); close it if it is open, or name '
            "another"
        ) from None
    console().print(printable(f"Wrote {count(len(jobs), 'open job')} to {file}."))
