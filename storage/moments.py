"""Moments: epoch seconds in Python, and a form that reads well in plain SQL."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import DateTime, Dialect, Text, TypeDecorator
from sqlalchemy.types import TypeEngine


class Moment(TypeDecorator[float]):
    """RFC 3339 text in UTC on SQLite, which has no zoned type; `timestamptz` on PostgreSQL."""

    impl = Text
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return dialect.type_descriptor(Text() if dialect.name == "sqlite" else DateTime(True))

    def process_bind_param(self, value: float | None, dialect: Dialect) -> str | datetime | None:
        if value is None:
            return None
        return _text(value) if dialect.name == "sqlite" else _utc(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> float | None:
        if value is None:
            return None
        return _seconds(value) if isinstance(value, str) else round(value.timestamp(), 3)


@lru_cache(maxsize=2**14)  # learning reads the same few thousand jobs again and again
def _seconds(text: str) -> float:
    return round(datetime.fromisoformat(text).timestamp(), 3)


def _utc(moment: float) -> datetime:
    return datetime.fromtimestamp(round(moment, 3), UTC)


@lru_cache(maxsize=16)  # most rows of a commit share their moments
def _text(moment: float) -> str:
    return _utc(moment).isoformat(timespec="milliseconds")[:-6] + "Z"
