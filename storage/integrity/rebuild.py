"""The tables as the event log says they must be. They are kept in a scratch file, not in memory."""

import pickle
import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple

from storage.records import Changes
from storage.tables import Row, batches, floors, jobs, machines, models

# The tables that follow from the log, with the columns that name a row within its machine.
DERIVED = {
    machines: (),
    jobs: ("job_id",),
    batches: ("batch_id",),
    models: ("product", "version"),
    floors: ("version",),
}

_IN_MEMORY = 10_000  # rows; a queue's jobs change often, and finished ones hardly ever


class Key(NamedTuple):
    table: str
    machine: str
    names: tuple[Any, ...] = ()


class Rebuilt:
    def __init__(self) -> None:
        self._recent: dict[Key, dict[str, Any]] = {}
        self._scratch = sqlite3.connect("")  # a temporary file, which SQLite removes
        self._scratch.execute("CREATE TABLE rows (key TEXT UNIQUE, row BLOB)")

    def apply(self, event: Row) -> None:
        machine, changes = event["machine"], Changes.read(event["changes"])
        for job_id, values in changes.of_jobs():
            job = self._row(Key("jobs", machine, (job_id,)))
            job.update(values, updated_at=event["recorded_at"])
        for table in (batches, models, floors):
            for row in getattr(changes, table.name):
                names = tuple(row[name] for name in DERIVED[table])
                self._row(Key(table.name, machine, names)).update(row)
        if changes.machine:
            self._row(Key("machines", machine)).update(changes.machine)
        if len(self._recent) > _IN_MEMORY:
            self._spill()

    def take(self, key: Key) -> dict[str, Any] | None:
        """A row's values, once the whole log is applied. Each is handed out once."""
        self._spill()
        values = self._load(key)
        self._scratch.execute("DELETE FROM rows WHERE key = ?", [ascii(key)])
        return values

    def left(self) -> Iterator[Key]:
        """The rows that were not taken, oldest first."""
        self._spill()
        for (row,) in self._scratch.execute("SELECT row FROM rows ORDER BY rowid"):
            yield Key(*pickle.loads(row)[0])

    def close(self) -> None:
        self._scratch.close()

    def _row(self, key: Key) -> dict[str, Any]:
        if key not in self._recent:
            self._recent[key] = self._load(key) or {}
        return self._recent[key]

    def _load(self, key: Key) -> dict[str, Any] | None:
        found = self._scratch.execute("SELECT row FROM rows WHERE key = ?", [ascii(key)]).fetchone()
        return pickle.loads(found[0])[1] if found else None

    def _spill(self) -> None:
        if self._recent:
            self._scratch.executemany(
                "INSERT INTO rows VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET row = excluded.row",
                (
                    (ascii(key), pickle.dumps((tuple(key), row)))
                    for key, row in self._recent.items()
                ),
            )
            self._recent.clear()
