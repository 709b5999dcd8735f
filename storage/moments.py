"""Moments: epoch seconds in Python, and a form that reads well in plain SQL."""

from datetime import UTC, datetime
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
        moment = datetime.fromtimestamp(round(value, 3), UTC)
        if dialect.name == "sqlite":
            return moment.isoformat(timespec="milliseconds")[:-6] + "Z"
        return moment

    def process_result_value(self, value: Any, dialect: Dialect) -> float | None:
        if value is None:
            return None
        moment: datetime = datetime.fromisoformat(value) if isinstance(value, str) else value
        return round(moment.timestamp(), 3)
