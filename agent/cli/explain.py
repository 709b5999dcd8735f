"""`duetime explain`"""

import shutil
import sys
import textwrap
from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, print_json
from agent.wording import printable

_WIDEST = 100


def explain(
    job: Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")],
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if several machines have that id.")
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Say in plain words why a job got its due date and its start time, and how it went."""
    from agent.audit import explain as audit
    from agent.audit.access import opened
    from config import load_settings

    settings = load_settings(config)
    with opened(settings) as database, database.read() as connection:
        explanation = audit.explain(connection, settings, job, machine)
    if as_json:
        print_json(explanation.model_dump())
        return
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else sys.maxsize
    print(printable(explanation.title))
    for section in explanation.sections:
        print(f"\n{section.heading}")
        for line in section.lines:
            print(
                textwrap.fill(
                    printable(line), width, initial_indent="  ", subsequent_indent=" " * 4
                )
            )
