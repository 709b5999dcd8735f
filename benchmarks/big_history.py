"""A large, valid history: `python -m benchmarks.big_history FILE [EVENTS [MACHINES]]`.

The agent's real decisions work one machine for one day. That day's rows are then repeated for
every machine and every day, with names and times replaced and the hash chain computed anew.
"""

import random
import re
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import date, timedelta
from itertools import chain, count
from pathlib import Path

from storage import Database
from storage.integrity.chain import START, link
from storage.moments import Moment
from tests.support.lathe import Shop

_MODEL, _DAY = "lathe", date(2012, 1, 3)  # early enough for a million events on one machine
_BATCHES_A_DAY, _JOBS_A_BATCH = 9, 10
_EPOCH = re.compile(r"(?<=:)13\d{8}(?=\.)")
_REVISION = re.compile(r'(?<="revision":)\d+')
_TABLES = ("events", "jobs", "batches")


def fill(database_path, events=1_000_000, machines=100):
    """Make a database of machines m0, m1... whose "shaft" jobs are all finished.

    It has at least `events` events, and less than one more batch for each machine.
    """
    if Path(database_path).exists():
        raise FileExistsError(database_path)
    opening, day, fixed = _one_real_day()
    Database(f"sqlite:///{database_path}").open(create=True).close()
    names = [f"m{number}" for number in range(machines)]
    with closing(sqlite3.connect(database_path)) as database, database:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -100000")
        log, revisions = _Log(database), day[-1]["revision"] - opening["revision"]
        rounds = ((days, batch) for days in count() for batch in day)
        for days, batch in chain([(0, opening)], rounds):
            log.append(_for_each(names, _later(batch["events"], days, days * revisions)))
            for table in ("jobs", "batches"):
                _insert(database, table, _for_each(names, _later(batch[table], days, 0)))
            if log.seq >= events:
                break
        fixed["machines"][0]["revision"] = batch["revision"] + days * revisions
        for table, rows in fixed.items():
            _insert(database, table, _for_each(names, rows))
        database.execute("INSERT INTO cells VALUES ('main', ?, ?, '0', '[]')", [log.seq, log.hash])


class _Log:
    def __init__(self, database):
        self.database, self.seq, self.hash = database, 0, START

    def append(self, events):
        for event in events:
            self.seq = event["seq"] = self.seq + 1
            moments = {name: _seconds(event[name], None) for name in ("at", "recorded_at")}
            self.hash = event["hash"] = link(self.hash, event | moments)
        _insert(self.database, "events", events)


_seconds = Moment().process_result_value


def _one_real_day():
    """The rows of an opening batch, those of each batch of the next day, and the rest."""
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        shop = Shop(Path(folder), now=f"{_DAY - timedelta(1)}T08:00Z")
        with shop.database, closing(sqlite3.connect(shop.database.file)) as database:
            database.row_factory = sqlite3.Row
            seen, batches = dict.fromkeys(_TABLES, 0), []
            for number in range(_BATCHES_A_DAY + 1):
                _work(shop, f"{_MODEL}-{_DAY}-{number}", chance)
                batch = {table: _rows(database, table)[seen[table] :] for table in _TABLES}
                seen = {table: seen[table] + len(batch[table]) for table in _TABLES}
                batches.append(batch | {"revision": shop.machine.revision})
                shop.wait_until(f"{_DAY}T00:10Z")
            fixed = {table: _rows(database, table) for table in ("machines", "models")}
    for event in chain.from_iterable(batch["events"] for batch in batches):
        event["topic"] = f"duetime/{_MODEL}/{event['kind']}" if event["payload"] else None
    return batches[0], batches[1:], fixed


def _work(shop, batch_id, chance):
    for job in shop.quote(_JOBS_A_BATCH, batch_id).jobs:
        shop.run(job.job_id, chance.gammavariate(11.1, 54))
        if chance.random() < 0.05:
            shop.send("completed", job_id=job.job_id)  # a controller's resend
    if chance.random() < 0.3:
        shop.send("completed", job_id=f"{batch_id}-0")  # a slip of the keyboard


def _rows(database, table):
    rows = database.execute(f"SELECT * FROM {table} ORDER BY rowid")
    return [{name: value for name, value in dict(row).items() if name != "id"} for row in rows]


def _later(rows, days, revisions):
    def shift(text):
        text = text.replace(str(_DAY), str(_DAY + timedelta(days)))
        text = _EPOCH.sub(lambda found: str(int(found[0]) + days * 86400), text)
        return _REVISION.sub(lambda found: str(int(found[0]) + revisions), text)

    def shifted(value):
        if isinstance(value, bytes):
            return shift(value.decode()).encode()
        return shift(value) if isinstance(value, str) else value

    return [{name: shifted(value) for name, value in row.items()} for row in rows]


def _for_each(machines, rows):
    copies = []
    for row in rows:
        texts = [name for name, value in row.items() if isinstance(value, str) and _MODEL in value]
        for machine in machines:
            copy = row | {name: row[name].replace(_MODEL, machine) for name in texts}
            if row.get("payload"):
                copy["payload"] = row["payload"].replace(_MODEL.encode(), machine.encode())
            copies.append(copy)
    return copies


def _insert(database, table, rows):
    names = list(rows[0])
    statement = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    database.executemany(statement, [tuple(row.values()) for row in rows])


if __name__ == "__main__":
    fill(sys.argv[1], *map(int, sys.argv[2:]))
