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
    """Rows as the driver takes them, to be written with one execution for all of a shape."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._by_sql: dict[str, list[Any]] = defaultdict(list)

    def add(self, statement: Statement, row: Values) -> None:
        """The row is used up."""
        sql, converters, in_order = _compiled(self._dialect, statement, tuple(row))
        for name, convert in converters:
            if row[name] is not None:
                row[name] = convert(row[name])
        self._by_sql[sql].append(in_order(row) if in_order else row)

    def extend(self, other: "Rows") -> None:
        for sql, rows in other._by_sql.items():
            self._by_sql[sql] += rows

    def write(self, connection: Connection) -> None:
        # A decision may add a row and then change it, with a statement that is already in the list.
        for sql in sorted(self._by_sql, key=lambda sql: sql.startswith("UPDATE")):
            connection.exec_driver_sql(sql, self._by_sql[sql])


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
