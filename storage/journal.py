"""The only writer: a cell's events, the changes they make and the messages they send."""

import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from sqlalchemy import Connection, bindparam, delete, exc, insert, select, update

from storage.integrity import chain
from storage.packing import Packed, pack
from storage.records import Entry
from storage.statements import Rows
from storage.tables import Row, cells, events, machines, outbox

SILENCE_S = 5  # PostgreSQL takes a cell from an owner that is silent for this long
_TRUSTED_S = 3  # and the owner stops speaking for the cell well before that


class Unavailable(Exception):
    """The database is locked, full, read-only or out of reach. Nothing was written; try again."""


class CellLost(Exception):
    """The connection that held the cell is gone, and the last commit may or may not have held."""


# PostgreSQL's codes (SQLSTATE) that blame the statement or its values: a subquery with too many
# rows, a bad value, a broken constraint, a mistake in the SQL, and a row past a limit.
_OWN_FAULTS = ("21", "22", "23", "42", "54")
# These are in class 42 too, but an administrator's work causes them: a right, a table or a column
# is missing, or a pooler has mixed up prepared statements.
_NOT_OWN_FAULTS = ("42501", "42P01", "42703", "42P05")

_APPEND, _POST = insert(events), insert(outbox)
_SET_CELL = update(cells).where(cells.c.cell == bindparam("of"))
_CLEAR = delete(outbox).where(outbox.c.cell == bindparam("of"), outbox.c.seq <= bindparam("upto"))


class Journal:
    """A claimed cell's pen. SQLite's cells share one connection, taking `turns` at it."""

    def __init__(self, cell: str, connection: Connection, turns: "threading.Lock | None") -> None:
        self.cell = cell
        self.connection = connection
        self.seq, self._hash = 0, chain.START
        self._turns = turns
        self._heard_at = time.monotonic()

    @property
    def held(self) -> bool:
        """Whether the cell is certainly still ours."""
        return self._turns is not None or time.monotonic() - self._heard_at < _TRUSTED_S

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        end, began = (self.seq, self._hash), time.monotonic()
        try:
            with self._turns or nullcontext(), self._rolled_back_on_failure():
                yield self.connection
        except Exception as error:
            self.seq, self._hash = end
            if self._turns is None and self.connection.invalidated:
                raise CellLost(cause(error)) from error
            if is_outage(error):
                raise Unavailable(cause(error)) from error
            raise
        self._heard_at = began

    def confirm(self) -> None:
        """Raise CellLost unless the cell is still ours."""
        try:
            if not self.held:
                with self.transaction() as connection:
                    connection.execute(select(1))
        except Unavailable as error:
            raise CellLost(str(error)) from error

    def resume(self, names: Sequence[str]) -> Row:
        """Find the end of the chain and enrol new machines. Returns the cell's row."""
        known = set(self.connection.scalars(select(machines.c.machine)))
        if new := [{"machine": name} for name in names if name not in known]:
            self.connection.execute(insert(machines), new)
        found = self.connection.execute(select(cells).where(cells.c.cell == self.cell))
        row: Row | None = found.mappings().first()
        if row is None:
            session = {"session_key": secrets.token_hex(8), "subscriptions": []}
            row = {"cell": self.cell, "seq": 0, "hash": chain.START, **session}
            self.connection.execute(insert(cells), row)
        self.seq, self._hash = row["seq"], row["hash"]
        return row

    def pack(self, entry: Entry) -> Packed:
        """From any thread."""
        return pack(entry, self.connection.dialect)

    def append(self, entries: Sequence[Entry | Packed]) -> None:
        """Write entries of different machines, with one statement for all rows of a shape."""
        rows = Rows(self.connection.dialect)
        for entry in entries:
            self._add(entry if isinstance(entry, Packed) else self.pack(entry), rows)
        rows.add(_SET_CELL, {"of": self.cell, "seq": self.seq, "hash": self._hash})
        rows.write(self.connection)

    def unsent(self) -> Sequence[Row]:
        query = select(outbox).where(outbox.c.cell == self.cell).order_by("seq", "part")
        return self.connection.execute(query).mappings().all()

    def mark_sent(self, seq: int) -> None:
        self.connection.execute(_CLEAR, {"of": self.cell, "upto": seq})

    def mark_subscribed(self, filters: Sequence[str]) -> None:
        self.connection.execute(_SET_CELL, {"of": self.cell, "subscriptions": list(filters)})

    def close(self) -> None:
        """Give up the cell."""
        if self._turns is None:
            self._heard_at = -_TRUSTED_S
            self.connection.invalidate()
            self.connection.close()

    def _add(self, entry: Packed, rows: Rows) -> None:
        self.seq += 1
        place = {"cell": self.cell, "seq": self.seq}
        row = entry.event | place
        self._hash = row["hash"] = chain.link(self._hash, row)
        rows.add(_APPEND, row)
        rows.extend(entry.rows)
        for part, letter in enumerate(entry.letters):
            rows.add(_POST, {**vars(letter), **place, "part": part})

    @contextmanager
    def _rolled_back_on_failure(self) -> Iterator[None]:
        try:
            self.connection.begin()
            yield
            self.connection.commit()
        except BaseException:
            if not self.connection.invalidated:
                self.connection.rollback()
                self.connection.connection.rollback()  # after a failed commit the above skips it
            raise


def cause(error: BaseException) -> str:
    """The driver's own words, without the statement and its parameters."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def is_outage(error: BaseException) -> bool:
    """Whether the fault lies with the database, so that the same statement may succeed later.

    An event waits through an outage, and is refused for any other error. An unknown code therefore
    counts as an outage, since waiting loses nothing.
    """
    if not isinstance(error, exc.DBAPIError):
        return isinstance(error, exc.TimeoutError)
    if state := getattr(error.orig, "sqlstate", None):
        return state in _NOT_OWN_FAULTS or not state.startswith(_OWN_FAULTS)
    # SQLite reports a damaged file as a bare DatabaseError.
    return type(error) in (exc.OperationalError, exc.InternalError, exc.DatabaseError)


@contextmanager
def outage_as_unavailable() -> Iterator[None]:
    try:
        yield
    except exc.SQLAlchemyError as error:
        if is_outage(error):
            raise Unavailable(cause(error)) from error
        raise
