"""`duetime init`: a first settings file."""

import os
import shlex
import sys
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    options_under,
    print_json,
    print_warnings,
)
from agent.wording import count, listed

if TYPE_CHECKING:
    from config.erp import Erp

_KEY_VARIABLE = "DUETIME_ERP__API_KEY"
_from_odoo = options_under("From Odoo")


def init(
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    shop: Annotated[
        bool,
        typer.Option("--shop", help="Write a small shop, with its parts and orders as CSV files."),
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    parts: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the settings for your own routings: CSV or Excel."
        ),
    ] = None,
    odoo: Annotated[
        str | None, _from_odoo("--odoo", "URL", "Write the settings for this Odoo 19.")
    ] = None,
    database: Annotated[
        str | None, _from_odoo("--database", "NAME", "Its database, if it has several.")
    ] = None,
    api_key_file: Annotated[
        Path | None,
        _from_odoo("--api-key-file", "FILE", f"Default: {_KEY_VARIABLE}, or else it is asked for."),
    ] = None,
    ca_file: Annotated[
        Path | None, _from_odoo("--ca-file", "FILE", "Verifies a certificate of your own.")
    ] = None,
) -> None:
    """Write a commented settings file that works as it is."""
    option = "" if config == DEFAULT_CONFIG else f" --config {shlex.quote(str(config))}"
    written = {config: files("config").joinpath("example.toml").read_bytes()}
    steps = [f"duetime quote --product shaft --jobs 5{option}", f"duetime run{option}"]
    secrets, warnings = dict[Path, bytes](), list[str]()
    if odoo is None and (database or api_key_file or ca_file):
        raise CommandError("--database, --api-key-file and --ca-file are for Odoo; add --odoo URL")
    if shop + (parts is not None) + (odoo is not None) > 1:
        raise CommandError("--shop, --parts and --odoo: each writes another shop; choose one")
    own = "machines and products"
    if parts is not None:
        from agent.cli.first_shop import first_shop

        text, machines = first_shop(parts, config)
        written, own = {config: text.encode()}, "hours and costs"
        warnings = [
            f"check that these are your {count(len(machines), 'machine')}: {listed(machines, 50)}"
        ]
        steps[0] = f"duetime check{option}"
    if odoo is not None:
        from agent.erp.odoo.first_settings import first_settings

        erp = _link(url=odoo, database=database, api_key_file=api_key_file, ca_file=ca_file)
        key_file = api_key_file or config.with_name("odoo.secret")
        if erp.api_key and not api_key_file:
            secrets[key_file] = f"{erp.api_key.get_secret_value()}\n".encode()
        is_beside = key_file.absolute().parent == config.absolute().parent
        text, warnings = first_settings(
            erp, key_file.name if is_beside else str(key_file.absolute())
        )
        written, own = {config: text.encode(), **secrets}, "costs"
        steps = [f"duetime sync{option}", f"duetime run{option}"]
    if shop:
        from agent.demo.example import shop_files

        written = shop_files(config, datetime.now(UTC).date())
        steps[0] = f"duetime import {shlex.quote(str(config.with_name('orders.csv')))}{option}"
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        if not force and (there := next(filter(Path.exists, written), None)):
            raise CommandError(f"{there} exists already; add --force to replace it")
        for file, content in written.items():
            if file in secrets:
                file.touch(0o600)
                file.chmod(0o600)
            file.write_bytes(content)
    except OSError as error:
        raise CommandError(
            f"cannot write {config}: {error.strerror}; name another file with --config"
        ) from None
    if as_json:
        more = {"warnings": warnings} if odoo or parts else {}
        print_json({"config": str(config), "next": steps, **more})
    else:
        print_warnings(warnings)
        console().print(
            f"Wrote {', '.join(map(str, written))}. Put in your own {own}, "
            "or try it as it is:\n\n" + "\n".join(f"  {step}" for step in steps)
        )


def _link(**given: object) -> "Erp":
    """The key is never an argument, which other users could see and the shell would keep."""
    from pydantic import ValidationError

    from config.erp import Erp
    from config.errors import explained

    given["database"] = given["database"] or os.environ.get("DUETIME_ERP__DATABASE")
    if not given["api_key_file"]:
        given["api_key"] = os.environ.get(_KEY_VARIABLE)
        if not given["api_key"] and not sys.stdin.isatty():
            raise CommandError(f"--api-key-file: is missing; name it, or set {_KEY_VARIABLE}")
        given["api_key"] = given["api_key"] or typer.prompt("Odoo's API key", hide_input=True)
    try:
        return Erp.model_validate(
            {k: v for k, v in given.items() if v is not None} | {"kind": "odoo"}
        )
    except ValidationError as error:
        key, _, problem = str(explained(error, {})).partition(": ")
        flag = {"url": "--odoo", "api_key": "the key"}.get(key, f"--{key.replace('_', '-')}")
        raise CommandError(f"{flag}: {problem}") from None
