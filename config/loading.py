"""From a file on disk to checked settings."""

import logging
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from config.environment import override
from config.errors import SettingsError, explained
from config.settings import Settings
from config.text import decode

_LARGEST_FILE = 16 * 2**20
_SLIPS = {
    r"[\u2018-\u201e]": 'use straight quotes (")',
    r"[\xa0\u2000-\u200b\u202f\u3000\ufeff]": "retype its spaces: one is not a plain space",
    r"^\s*\[machines\.[\w.-]+ +\w": "write - for each space, as in [machines.CNC-Lathe-2]",
    r"""^\s*\[+(?![A-Za-z0-9_.-]+\])\w+\.[^"']+\]""": 'quote the name, as in [products."M8x1,25"]',
    r'"[^"]*\\': "write a path with / or in 'single quotes'",
    r"=\s*\d+,\d": "write decimals with a point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*(?!true|false)(\d[\d.]*\s*)?[A-Za-z]": 'put text and durations in quotes, as in "10min"',
    r"^\s*```": "remove this line, which came along when the text was copied",
    r"^\s*(;|//)": "begin a comment with #",
}


def load_settings(path: Path | str, *, product_table: Path | None = None) -> Settings:
    """Read a settings file, apply the DUETIME_ overrides, and check the result.

    `product_table` is read in place of the file that the settings name.
    """
    path = Path(path)
    text, code_page = _read(path)
    document = _parse(text, path)
    if code_page and not str(document).isascii():  # in comments, a wrong guess does no harm
        logging.getLogger(__name__).warning(
            "%s was read as %s; if names look wrong, save it as UTF-8", path, code_page
        )
    variables = override(document, os.environ)
    if product_table:
        options = named if isinstance(named := document.get("product_table"), dict) else {}
        document["product_table"] = options | {"file": product_table}
    if "folder" in document:
        raise SettingsError("folder: is not a setting; paths start from the settings file's folder")
    folder = path.absolute().parent
    try:
        return Settings.model_validate(
            {"storage": {}, **document, "folder": folder}, context={"folder": folder}
        )
    except ValidationError as error:
        raise explained(error, variables) from None


def _read(path: Path) -> tuple[str, str | None]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
        if len(raw) > _LARGEST_FILE:
            raise ValueError("it is over 16 MB; name the settings file with --config")
        return decode(raw)
    except FileNotFoundError:
        raise SettingsError(
            f"{path} does not exist; run `duetime init` to write it, or name another with --config"
        ) from None
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise SettingsError(f"cannot read {path}: {reason}") from None


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise SettingsError(f"{path} nests too deeply; check its brackets") from None
    except ValueError as error:
        message = f"{path} is not valid TOML: {error}"
        if number := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(number[1]) - 1]
            fixes = (fix for slip, fix in _SLIPS.items() if re.search(slip, line))
            message += f"; {next(fixes, 'mend that line')}"  # never quoted: it may hold a secret
        raise SettingsError(message) from None
