"""`duetime backup`"""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, console, print_json
from agent.wording import printable


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the copy.")],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Copy the SQLite database safely, while the agent runs or not."""
    from agent.audit.access import opened
    from config import load_settings
    from storage.backup import back_up

    with opened(load_settings(config)) as database:
        back_up(database, file, replace=force)
    size = file.stat().st_size
    if as_json:
        print_json({"file": str(file.resolve()), "bytes": size})
    else:
        console().print(printable(f"Copied {database} to {file} ({size / 1e6:,.1f} MB)."))
