"""A record's fields as a table's columns, so that each field is declared once."""

from collections.abc import Collection
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text

from storage.moments import Moment
from storage.records import Record, base

_TYPES: dict[object, Any] = {
    base.Moment: Moment,
    base.Long: BigInteger,
    bool: Boolean,
    bytes: LargeBinary,
    float: Double,
    int: Integer,
    str: Text,
    Literal: Text,
}


def columns_of(
    record: type[Record], *, key: Collection[str] = (), nullable: bool = False
) -> list[Column[Any]]:
    """A field that may be None is nullable, and one that is no plain value is JSON."""
    columns = []
    for field in fields(record):
        optional = get_origin(field.type) in (Union, UnionType)
        [kind] = set(get_args(field.type)) - {NoneType} if optional else [field.type]
        stored = _TYPES.get(kind) or _TYPES.get(get_origin(kind)) or JSON(none_as_null=True)
        how: dict[str, Any] = {"nullable": optional or nullable, "primary_key": field.name in key}
        columns.append(Column(field.name, stored, autoincrement=False, **how))
    return columns
