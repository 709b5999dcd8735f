"""The kinds of value that settings are made of."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from config.durations import parse_duration
from config.errors import BadKey, UnknownKey, shown, suggestion
from config.text import decode

_NAME = re.compile(r"(?!_)(?!\.+$)[\w.-]{1,64}")
_LONGEST_SECRET = 65_535  # MQTT's limit for a password


class Table(BaseModel):
    """A table of the settings file: frozen, and strict about its keys."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, hide_input_in_errors=True, defer_build=True
    )

    secret: ClassVar[str | None] = None  # the key that may be given as KEY_file instead
    not_a_key: ClassVar[str | None] = None  # a field that the file may not set

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, Mapping):
            return given
        known = [*cls.model_fields, *([f"{cls.secret}_file"] if cls.secret else [])]
        for key in given:
            if key not in known:
                raise UnknownKey(str(key), given[key], [it for it in known if it != cls.not_a_key])
        return _with_secret(dict(given), cls.secret, info) if cls.secret else given


def _with_secret(table: dict[str, Any], key: str, info: ValidationInfo) -> dict[str, Any]:
    source = f"{key}_file"
    if (name := table.pop(source, None)) is not None:
        if table.get(key) is not None:
            raise BadKey(source, f"is given beside {key}; keep one of the two")
        path = folder_of(info) / Path(str(name)).expanduser()
        try:
            with path.open("rb") as file:
                table[key] = decode(file.read(_LONGEST_SECRET + 1))[0].strip("\n")
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise BadKey(source, f"cannot read {shown(str(path))}: {reason}") from None
    value = table.get(key)
    if isinstance(value, str) and (not 0 < len(value) <= _LONGEST_SECRET or "\n" in value):
        raise BadKey(source if name else key, f"must hold the {key}, on one line, and nothing else")
    return table


def folder_of(info: ValidationInfo) -> Path:
    """The folder that relative paths start from."""
    return Path((info.context or {}).get("folder", ""))


def one_of(*choices: str | int) -> BeforeValidator:
    """Accept a choice in any case, or as text, which is all that the environment can give."""
    by_spelling = {str(choice).lower(): choice for choice in choices}

    def choose(value: object) -> str | int:
        if str(value).lower() not in by_spelling:
            raise ValueError(f"{shown(value)} is not known; {suggestion(value, by_spelling)}")
        return by_spelling[str(value).lower()]

    return BeforeValidator(choose)


def share(up_to: float) -> AfterValidator:
    def check(value: float) -> float:
        if not 0 <= value <= up_to:
            percent = value if 1 < value <= 100 * up_to else 5
            raise ValueError(
                f"{value:g} must be from 0 to {up_to:g}; write {percent / 100:g} for {percent:g}%"
            )
        return value

    return AfterValidator(check)


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{shown(value)} is not a number; write it like 1.5")
    return value


def _above_zero(seconds: float) -> float:
    if seconds == 0:
        raise ValueError('0 is too short; write a duration above zero, such as "3min"')
    return seconds


def as_name(written: str) -> str:
    """A machine as a spreadsheet has it, "CNC Lathe #2", as the settings would: CNC-Lathe-2."""
    return "-".join(filter(None, re.split(r"[^\w.]+", written)))


def _topic_level(name: str) -> str:
    if not _NAME.fullmatch(name):
        like = f", as in {shown(near)}" if _NAME.fullmatch(near := as_name(name)) else ""
        raise ValueError(
            f"{shown(name)} cannot be part of an MQTT topic; use up to 64 letters, digits, "
            f'"-", "_" and "."{like}, and do not begin with "_"'
        )
    return name


def _label(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable():
        raise ValueError(f"{shown(text)} must be printable text, with no space at either end")
    return text


@cache
def _zone(name: str) -> str:
    try:
        if name != "localtime":  # it would follow the host
            return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        pass
    zones = sorted(available_timezones() - {"localtime"})
    hint = suggestion(name.replace(" ", "_"), zones)
    fix = hint if hint.endswith("?") else 'write a name such as "Europe/Berlin" or "UTC"'
    raise ValueError(f"{shown(name)} is not a time zone; {fix}")


def _located(path: Path, info: ValidationInfo) -> Path:
    return folder_of(info) / path.expanduser()


def _existing(path: Path) -> Path:
    try:
        path.open("rb").close()
    except OSError as error:
        raise ValueError(f"cannot read {shown(str(path))}: {error.strerror}") from None
    return path


OneOrMore = BeforeValidator(_listed)
Number = Annotated[float, BeforeValidator(_not_a_switch)]
Duration = Annotated[float, BeforeValidator(parse_duration)]
PositiveDuration = Annotated[Duration, AfterValidator(_above_zero)]
Pieces = Annotated[int, BeforeValidator(_not_a_switch), Field(ge=1, le=10**7)]
Name = Annotated[str, AfterValidator(_topic_level)]
Label = Annotated[str, AfterValidator(_label)]
ZoneName = Annotated[str, AfterValidator(_zone)]
File = Annotated[Path, AfterValidator(_located)]
ExistingFile = Annotated[File, AfterValidator(_existing)]
