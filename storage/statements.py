"""Writing many rows with little work for each.

SQLAlchemy compiles each statement, once for each set of columns, and its types convert the values.
Only its building of every row's parameters is passed by, which cost more than the database did.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Any

from sqlalchemy import Boolean, Connection, Dialect, Float, Insert, LargeBinary, Update

from storage.records import Values

Statement = Insert | Update

_AS_THEY_ARE = (Boolean, Float, LargeBinary)  # both drivers take these


class Rows:
    """Rows to write, with one execution for all of a shape."""

    def __init__(self) -> None:
        self._by_shape: dict[tuple[Statement, tuple[str, ...]], list[Values]] = defaultdict(list)

    def add(self, statement: Statement, row: Values) -> None:
        """The row is used up."""
        self._by_shape[statement, tuple(row)].append(row)

    def write(self, connection: Connection) -> None:
        for (statement, names), rows in self._by_shape.items():
            sql, converters, in_order = _compiled(connection.dialect, statement, names)
            for name, convert in converters:
                for row in rows:
                    if row[name] is not None:
                        row[name] = convert(row[name])
            connection.exec_driver_sql(sql, [*map(in_order, rows)] if in_order else rows)


@lru_cache(maxsize=1024)
def _compiled(
    dialect: Dialect, statement: Statement, names: tuple[str, ...]
) -> tuple[str, list[tuple[str, Callable[[Any], Any]]], Callable[[Values], Any] | None]:
    """The SQL, what converts the values that need it, and their order if the driver wants one."""
    compiled = statement.compile(dialect=dialect, column_keys=list(names), for_executemany=True)
    converters: list[tuple[str, Callable[[Any], Any]]] = []
    for name in names:
        kind = compiled.binds[name].type
        convert = kind.dialect_impl(dialect).bind_processor(dialect)
        if convert and not isinstance(kind, _AS_THEY_ARE):
            converters.append((name, convert))
    order: Any = compiled.positiontup
    return compiled.string, converters, itemgetter(*order) if order else None
