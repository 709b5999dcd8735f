"""Whether the record is whole: the log against its hash chains, and the tables against the log."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import JSON, Connection, Table, select, type_coerce
from sqlalchemy.types import NullType

from storage.integrity import chain
from storage.integrity.rebuild import DERIVED, Key, Rebuilt
from storage.moments import Moment
from storage.queries.filters import has_routes
from storage.queries.history import stream
from storage.records import Inputs, RecordError
from storage.tables import Row, cells, events

_NOUNS = {
    "machines": "machine",
    "jobs": "job",
    "batches": "batch",
    "models": "model",
    "floors": "floor",
}
_VALUE_SHOWN = 80


class End(NamedTuple):
    """The last event of a cell's chain. Its hash stands for all before it."""

    seq: int
    hash: str


@dataclass
class Verdict:
    problem: str | None = None  # the first altered or missing record
    checked: dict[str, int] = field(default_factory=dict)  # rows, by table
    ends: dict[str, End] = field(default_factory=dict)  # by cell; none if there is a problem
    routed: bool = False  # some rows of jobs are steps


class _Broken(Exception):
    pass


_EMPTY = End(0, chain.START)


def verify(connection: Connection, kept: Mapping[str, End] | None = None) -> Verdict:
    """`kept` are the ends from an earlier check, which the chains must still pass through."""
    verdict, kept = Verdict(), kept or {}
    try:
        with closing(Rebuilt()) as rebuilt:
            ends = _follow_log(connection, rebuilt, kept)
            _check_ends(connection, ends, kept)
            verdict.checked["events"] = sum(end.seq for end in ends.values())
            for table in DERIVED:
                verdict.checked[table.name] = _compare(connection, table, rebuilt)
            verdict.routed = has_routes(connection)
            for key in rebuilt.left():
                raise _Broken(f"{_named(key)} is in the log, but missing from table {key.table}")
    except _Broken as problem:
        verdict.problem = str(problem)
    else:
        verdict.ends = dict(sorted(ends.items()))
    return verdict


def _follow_log(
    connection: Connection, rebuilt: Rebuilt, kept: Mapping[str, End]
) -> dict[str, End]:
    # In the order of ids, not cell by cell: a machine may have moved from one cell to another.
    ends: dict[str, End] = {}
    for event in _rows(connection, events):
        cell = event["cell"]
        before = ends.get(cell, _EMPTY)
        ends[cell] = end = End(before.seq + 1, event["hash"])
        if event["seq"] != end.seq:
            raise _Broken(
                f"{_event(cell, end.seq)} is missing: the log goes on with {_described(event)}"
            )
        try:
            if chain.link(before.hash, event) != end.hash:
                raise ValueError
            rebuilt.apply(event)
            Inputs.read(event["inputs"])
        except RecordError as error:
            raise _Broken(f"{_described(event)} cannot be read: {error}") from None
        except (ValueError, TypeError, LookupError, AttributeError):
            raise _Broken(f"{_described(event)} was altered: it does not match its hash") from None
        if (earlier := kept.get(cell)) and earlier.seq == end.seq and earlier != end:
            raise _Broken(
                f"{_event(cell, end.seq)} has another hash than the one you kept: "
                "the log was rewritten there or before"
            )
    return ends


def _check_ends(connection: Connection, ends: Mapping[str, End], kept: Mapping[str, End]) -> None:
    noted = {row["cell"]: End(row["seq"], row["hash"]) for row in _rows(connection, cells)}
    for cell in dict.fromkeys([*ends, *noted, *kept]):
        end = ends.get(cell, _EMPTY)
        for witness, known in (("table cells", noted), ("the end you kept", kept)):
            if isinstance(seq := known.get(cell, _EMPTY).seq, int) and seq > end.seq:
                raise _Broken(
                    f"{_event(cell, end.seq + 1)} is missing: the log stops before it, "
                    f"and {witness} says it reached event {seq}"
                )
        if cell not in noted and cell in ends:
            raise _Broken(f'cell "{cell}" has events, but is missing from table cells')
        if noted.get(cell, _EMPTY) != end:
            raise _Broken(
                f'cell "{cell}" was altered: its row in table cells does not match '
                f"event {end.seq}, where its log ends"
            )


def _compare(connection: Connection, table: Table, rebuilt: Rebuilt) -> int:
    compared = [column for column in table.c if column.name not in ("id", "machine")]
    names = [column.name for column in compared]
    moments = {column.name for column in compared if isinstance(column.type, Moment)}
    rows = 0
    for row in _rows(connection, table):
        rows += 1
        key = Key(table.name, row["machine"], tuple(row[name] for name in DERIVED[table]))
        logged = rebuilt.take(key)
        # A machine's row is made empty, just before its first event.
        if logged is None and any(row[name] is not None for name in names):
            raise _Broken(f"{_named(key)} is in table {table.name}, but missing from the log")
        for name in names:
            value = (logged or {}).get(name)
            if row[name] != value and not (name in moments and row[name] == _to_ms(value)):
                stored, meant = (_shown(each, name in moments) for each in (row[name], value))
                raise _Broken(
                    f"{_named(key)} was altered: {table.name}.{name} is {stored}, "
                    f"where the log gives {meant}"
                )
    return rows


def _rows(connection: Connection, table: Table) -> Iterator[Row]:
    """A table's rows. A value too damaged to convert stays as it is, so its row can be named."""
    readers: dict[str, Callable[[Any], Any]] = {}
    for column in table.c:
        if isinstance(column.type, Moment):
            read = column.type.process_result_value
            readers[column.name] = partial(read, dialect=connection.dialect)
        elif isinstance(column.type, JSON) and connection.dialect.name == "sqlite":
            readers[column.name] = json.loads
    raw = select(*(type_coerce(column, NullType()).label(column.name) for column in table.c))
    for stored in stream(connection, raw.order_by(*table.primary_key)):
        row = dict(stored)
        for name, reader in readers.items():
            with suppress(ValueError, TypeError, AttributeError):
                row[name] = reader(row[name])
        yield row


def _event(cell: str, seq: object) -> str:
    return f'event {seq} of cell "{cell}"'


def _described(event: Row) -> str:
    about = f"id {event['id']}, {event['kind']} on {event['machine']}"
    return f"{_event(event['cell'], event['seq'])} ({about})"


def _named(key: Key) -> str:
    machine = f'machine "{key.machine}"'
    name = " version ".join(map(str, key.names))
    return f'{_NOUNS[key.table]} "{name}" of {machine}' if key.names else machine


def _to_ms(moment: float | None) -> float | None:
    return None if moment is None else round(moment, 3)


def _shown(value: object, is_moment: bool) -> str:
    if is_moment and isinstance(value, float):
        value = datetime.fromtimestamp(value, UTC).isoformat(timespec="milliseconds")
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= _VALUE_SHOWN else text[:_VALUE_SHOWN] + "..."
