"""The daily copy of a SQLite database."""

import re
from datetime import time
from typing import Annotated

from pydantic import Field, PlainSerializer, PlainValidator

from config.errors import shown
from config.values import File, Table


def _time_of_day(value: object) -> time:
    if clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip()):
        return time(*(int(part or 0) for part in clock.groups()))  # type: ignore[arg-type]
    raise ValueError(f'{shown(value)} is not a time of day; write it like "02:00"')


class Backups(Table):
    folder: File = Field(default="backups", validate_default=True)
    at: Annotated[time, PlainValidator(_time_of_day), PlainSerializer(str)] = time(2)
    keep: int = Field(default=14, ge=1)
