"""`duetime init`: a first settings file."""

import shlex
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)


def init(
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    shop: Annotated[
        bool,
        typer.Option("--shop", help="Write a small shop, with its parts and orders as CSV files."),
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Write a commented settings file that works as it is."""
    option = "" if config == DEFAULT_CONFIG else f" --config {shlex.quote(str(config))}"
    written = {config: files("config").joinpath("example.toml").read_bytes()}
    steps = [f"duetime quote --product shaft --jobs 5{option}", f"duetime run{option}"]
    if shop:
        from agent.demo.example import shop_files

        written = shop_files(config, datetime.now(UTC).date())
        steps[0] = f"duetime import {shlex.quote(str(config.with_name('orders.csv')))}{option}"
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        if not force and (there := next(filter(Path.exists, written), None)):
            raise CommandError(f"{there} exists already; add --force to replace it")
        for file, content in written.items():
            file.write_bytes(content)
    except OSError as error:
        raise CommandError(
            f"cannot write {config}: {error.strerror}; name another file with --config"
        ) from None
    if as_json:
        print_json({"config": str(config), "next": steps})
    else:
        console().print(
            f"Wrote {', '.join(map(str, written))}. Put in your own machines and products, "
            "or try it as it is:\n\n" + "\n".join(f"  {step}" for step in steps)
        )
