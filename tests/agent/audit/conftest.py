import pytest
from sqlalchemy import select

from storage import Database
from storage.tables import jobs
from storage.transfer import transfer
from tests.support.lathe import MINUTE, Shop


class WatchedShop(Shop):
    """Notes what the table of jobs held at each moment."""

    def __init__(self, folder):
        self.known = {}
        super().__init__(folder, machine={"timezone": "Europe/Berlin"})

    def _note(self, event, decision):
        with self.database.read() as connection:
            rows = connection.execute(select(jobs).order_by(jobs.c.id)).mappings()
            self.known[self.now] = [dict(row) for row in rows]


@pytest.fixture(scope="session")
def shift(tmp_path_factory):
    """Two days on one machine, from 2026-03-02 09:00 in Berlin. Tests only read it."""
    shop = WatchedShop(tmp_path_factory.mktemp("shift"))
    shop.quote(5, "A")
    shop.run("A-1", 5 * MINUTE)
    shop.run("A-2", 25 * MINUTE)
    shop.send("completed", job_id="A-3", scrapped=True)
    shop.wait(MINUTE)
    shop.send("cancel", job_id="A-5")
    shop.run("A-3", 9 * MINUTE)
    shop.run("A-4", 10 * MINUTE)

    shop.wait_until("2026-03-03T08:00Z")
    shop.send("completed", job_id="A-1")
    shop.send("completed", job_id="nowhere")
    shop.send("completed", b"\xff{\x00")
    shop.send("exclude", job_id="A-2", reason="tool change")
    shop.wait(MINUTE)
    shop.quote(["=1+1", "machine", "50%_", "Größe"], "@B")
    shop.run("=1+1", 2 * MINUTE)
    with shop.database:
        yield shop


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def database(request, shift):
    yield from on_either_database(request, shift)


def on_either_database(request, shift):
    if request.param == "sqlite":
        yield shift.database
        return
    url, _ = transfer(shift.database, request.getfixturevalue("postgresql").new_database())
    with Database(url).open() as copy:
        yield copy


@pytest.fixture
def connection(database):
    with database.read() as connection:
        yield connection
