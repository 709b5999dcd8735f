"""What incoming messages are made of. Each kind of field is read as leniently as is safe."""

import re
import unicodedata
from datetime import date
from functools import partial
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from agent.messages.payload import shown
from agent.messages.timestamps import read_day, read_time
from agent.wording import printable

MAX_ID = 128
MAX_IDS = 1_000
MAX_REASON = 500
MAX_CUSTOMER = 200
MAX_QUANTITY = 10_000_000

_OTHER_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")  # as from spreadsheets
_PADDING = " \t\r\n\0"  # PLCs pad strings to a fixed width
_YES_OR_NO = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def given(fields: dict[str, Any]) -> dict[str, Any]:
    """Templates and PLCs send a field that they have no value for as null or as empty text."""
    return {name: value for name, value in fields.items() if value is not None and value != ""}


def explained(refusal: ValidationError) -> str:
    return ". ".join(map(_explain, refusal.errors()))


def _explain(error: Any) -> str:
    field = "".join(f"{name}: " for name in error["loc"])
    if error["type"] == "missing":
        return f"{field}missing; add it to the message"
    if error["type"] == "literal_error":
        return f"{field}{shown(error['input'])} is not known; send {error['ctx']['expected']}"
    return f"{field}{error.get('ctx', {}).get('error', error['msg'])}"


def whole_number(value: object) -> int | None:
    """12, 12.0 and "12" alike; None for anything else."""
    digits = re.fullmatch(r"\+?([0-9]{1,30})(?:[.,]0)?", str(value).strip())
    return int(digits[1]) if digits else None


def read_id(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f'{shown(value)} is not an id; send text such as "B1" or a whole number')
    text = _OTHER_SPACE.sub(" ", str(value)).strip(_PADDING)
    if not text:
        raise ValueError('it is empty; send an id such as "B1"')
    if len(text) > MAX_ID:
        raise ValueError(f"{shown(value)} is longer than {MAX_ID} characters; shorten it")
    if not text.isprintable():
        raise ValueError(f"{shown(value)} holds a control character; leave it out")
    return text


def read_quantity(value: object, *, least: int = 1) -> int:
    text = str(value).strip(_PADDING)
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text) and isinstance(value, str):
        raise ValueError(
            f"{shown(value)} could have a decimal mark or a thousands separator; send digits only"
        )
    if (number := whole_number(re.sub(r"[.,]0+$", "", text))) is None or number < least:
        raise ValueError(
            f"{shown(value)} is not a number of pieces; send a whole number from {least}"
        )
    if number > MAX_QUANTITY:
        raise ValueError(f"{number:,} is over the limit of {MAX_QUANTITY:,} a job; split the lot")
    return number


def read_customer(value: object) -> str | None:
    """One spelling of its spaces and accents, so that a search finds it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{shown(value)} is not text; send the customer's name or number")
    text = unicodedata.normalize("NFC", " ".join(str(value).strip(_PADDING).split()))
    if len(text) > MAX_CUSTOMER:
        raise ValueError(f"{shown(value)} is longer than {MAX_CUSTOMER} characters; shorten it")
    return printable(text) or None


def _flag(value: object) -> bool:
    if (flag := _YES_OR_NO.get(str(value).strip().lower())) is None:
        raise ValueError(f"{shown(value)} is neither true nor false; send one of the two")
    return flag


def _reason(value: object) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError(f"{shown(value)} is not text; send a few words")
    return printable(" ".join(str(value).split()))[:MAX_REASON]


def _time(value: Any, info: ValidationInfo) -> float:
    return read_time(value, **(info.context or {}), clamp=False)


def _clock_time(value: Any, info: ValidationInfo) -> float:
    return read_time(value, **(info.context or {}))


_DAY_OR_TIME = 'write a day as "2026-03-06", or a time as "2026-03-06 14:00"'


def _day_or_time(value: Any, info: ValidationInfo) -> float | date | None:
    if isinstance(value, str) and not (value := value.strip(_PADDING)):
        return None
    return read_day(value) or read_time(
        value, **(info.context or {}), fix=_DAY_OR_TIME, clamp=False
    )


def _ids(value: object) -> tuple[str, ...]:
    listed = value if isinstance(value, list) else [value]
    if len(listed) > MAX_IDS:
        raise ValueError(f"{len(listed):,} ids are over the limit of {MAX_IDS:,}; send fewer")
    return tuple(dict.fromkeys(map(read_id, listed)))


_AN_ID = {"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_ID}

Ids = Annotated[
    tuple[str, ...],
    PlainValidator(_ids),
    WithJsonSchema({"anyOf": [{"type": "array", "items": _AN_ID, "maxItems": MAX_IDS}, _AN_ID]}),
]
Id = Annotated[str, PlainValidator(read_id), WithJsonSchema(_AN_ID)]
Flag = Annotated[bool, PlainValidator(_flag), WithJsonSchema({"type": "boolean"})]
Reason = Annotated[str, PlainValidator(_reason), WithJsonSchema({"type": "string"})]
Time = Annotated[float, PlainValidator(_time), WithJsonSchema({"type": ["string", "number"]})]
ClockTime = Annotated[
    float, PlainValidator(_clock_time), WithJsonSchema({"type": ["string", "number"]})
]
DayOrTime = Annotated[
    float | date, PlainValidator(_day_or_time), WithJsonSchema({"type": ["string", "number"]})
]
Quantity = Annotated[
    int,
    PlainValidator(read_quantity),
    WithJsonSchema({"type": "integer", "minimum": 1, "maximum": MAX_QUANTITY}),
]
Count = Annotated[
    int,
    PlainValidator(partial(read_quantity, least=0)),
    WithJsonSchema({"type": "integer", "minimum": 0, "maximum": MAX_QUANTITY}),
]
Customer = Annotated[
    str,
    PlainValidator(read_customer),
    WithJsonSchema({"type": "string", "maxLength": MAX_CUSTOMER}),
]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    at: ClockTime | None = Field(
        None, description="When it happened. Default: when it is received."
    )
    event_id: Id | None = Field(None, description="Makes a message safe to send again.")
