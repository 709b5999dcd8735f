"""A recorded release, and plain SQL on its database, past all of duetime's own code."""

import gzip
import json
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import httpx
import psycopg

HERE = Path(__file__).parent
PLANT = "_plant"

_RELATIONS = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')",
    "postgresql": "SELECT table_name FROM information_schema.tables WHERE table_schema = 'public'",
}


class Release:
    def __init__(self, folder):
        self.folder, self.name = folder, folder.name

    @property
    def commit(self):
        return (self.folder / "commit").read_text().strip()

    @property
    def settings(self):
        return tomllib.loads((self.folder / "plant.toml").read_text(encoding="utf-8"))

    def read(self, name):
        return json.loads((self.folder / f"{name}.json").read_bytes())

    def messages(self):
        """Those that were taken, and whose machine is still in the settings."""
        known, sent = {*self.settings["machines"], PLANT}, self.read("messages")["messages"]
        return [each for each in sent if each["status"] != "rejected" and each["machine"] in known]

    def restore(self, url):
        script = gzip.decompress((self.folder / f"{_kind(url)}.sql.gz").read_bytes()).decode()
        with connected(url) as connection:
            if _kind(url) == "sqlite":
                connection.executescript(f"PRAGMA synchronous = OFF; {script}")
            else:
                connection.execute(script)


RELEASES = [Release(folder) for folder in sorted(HERE.glob("[0-9][0-9][0-9][0-9]*"))]


def connected(url):
    if _kind(url) == "sqlite":
        return closing(sqlite3.connect(url.removeprefix("sqlite:///")))
    return psycopg.connect(url)


def query(url, sql):
    with connected(url) as connection:
        return connection.execute(sql).fetchall()


def columns(url):
    """Of each table and view."""
    with connected(url) as connection:
        names = [name for (name,) in connection.execute(_RELATIONS[_kind(url)]).fetchall()]
        return {
            name: [each[0] for each in connection.execute(f"SELECT * FROM {name}").description]
            for name in sorted(set(names) - {"alembic_version"})
        }


def planner(agent):
    """An HTTP client with the plant's token."""
    headers = {"Authorization": f"Bearer {agent.document['http']['tokens']['planning']['token']}"}
    return httpx.Client(base_url=agent.http, headers=headers, trust_env=False, timeout=60)


def address(machine, kind):
    return f"/api/plant/{kind}" if machine == PLANT else f"/api/machines/{machine}/{kind}"


def _kind(url):
    return url.partition(":")[0]
