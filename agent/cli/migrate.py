"""`duetime migrate`"""

from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, console, print_json
from agent.cli.verify import as_document, print_verdict
from agent.wording import printable


def migrate(
    to: Annotated[
        str,
        typer.Option(
            metavar="URL", help="An empty PostgreSQL database. Its password may be in PGPASSWORD."
        ),
    ],
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Copy the history from SQLite to PostgreSQL, and verify it there. Stop the agent first."""
    from agent.audit.access import opened
    from config import load_settings
    from storage.transfer import transfer

    with opened(load_settings(config)) as source:
        target, verdict = transfer(source, to)
    if as_json:
        print_json({"to": target} | as_document(verdict))
    else:
        console().print(printable(f"Copied {source} to {target}."))
        print_verdict(verdict)
        console().print("Now set storage.url to the new address, and start the agent.")
    if verdict.problem:
        raise typer.Exit(1)
