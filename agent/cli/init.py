"""`duetime init`: a first settings file."""

import shlex
from importlib.resources import files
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
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Write a commented settings file that works as it is."""
    example = files("config").joinpath("example.toml").read_bytes()
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        if config.exists() and not force:
            raise CommandError(f"{config} exists already; add --force to replace it")
        config.write_bytes(example)
    except OSError as error:
        raise CommandError(
            f"cannot write {config}: {error.strerror}; name another file with --config"
        ) from None
    option = "" if config == DEFAULT_CONFIG else f" --config {shlex.quote(str(config))}"
    steps = [f"duetime quote --product shaft --jobs 5{option}", f"duetime run{option}"]
    if as_json:
        print_json({"config": str(config), "next": steps})
    else:
        console().print(
            f"Wrote {config}. Put in your own machines and products, or try it as it is:\n\n"
            + "\n".join(f"  {step}" for step in steps)
        )
