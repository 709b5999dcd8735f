"""The kinds of field in incoming messages, each read as leniently as is safe."""

import re
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from agent.messages.payload import shown
from agent.messages.timestamps import read_time
from agent.wording import printable

MAX_ID = 128
MAX_REASON = 500

_OTHER_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")  # as from spreadsheets
_YES_OR_NO = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def whole_number(value: object) -> int | None:
    """12, 12.0 and "12" alike; None for anything else."""
    digits = re.fullmatch(r"\+?([0-9]{1,30})(?:[.,]0)?", str(value).strip())
    return int(digits[1]) if digits else None


def read_id(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f'{shown(value)} is not an id; send text such as "B1" or a whole number')
    text = _OTHER_SPACE.sub(" ", str(value)).strip(" \t\r\n\0")  # PLCs pad strings to a fixed width
    if not text:
        raise ValueError('it is empty; send an id such as "B1"')
    if len(text) > MAX_ID:
        raise ValueError(f"{shown(value)} is longer than {MAX_ID} characters; shorten it")
    if not text.isprintable():
        raise ValueError(f"{shown(value)} holds a control character; leave it out")
    return text


def _flag(value: object) -> bool:
    if (flag := _YES_OR_NO.get(str(value).strip().lower())) is None:
        raise ValueError(f"{shown(value)} is neither true nor false; send one of the two")
    return flag


def _reason(value: object) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError(f"{shown(value)} is not text; send a few words")
    return printable(" ".join(str(value).split()))[:MAX_REASON]


def _time(value: Any, info: ValidationInfo) -> float:
    return read_time(value, **(info.context or {}))


Id = Annotated[
    str,
    PlainValidator(read_id),
    WithJsonSchema({"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_ID}),
]
Flag = Annotated[bool, PlainValidator(_flag), WithJsonSchema({"type": "boolean"})]
Reason = Annotated[str, PlainValidator(_reason), WithJsonSchema({"type": "string"})]
Time = Annotated[float, PlainValidator(_time), WithJsonSchema({"type": ["string", "number"]})]
