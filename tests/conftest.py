"""Fixtures for every test: brokers, databases, and a whole running plant."""

import gc
import itertools
import os
from contextlib import ExitStack
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from agent.simulation.runner import blank_database
from tests.support.agent import AgentProcess
from tests.support.basics import CHECKOUT
from tests.support.controller import Controller
from tests.support.servers import BuiltIn, Mosquitto, PostgreSQL

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves run in parallel
gc.set_threshold(20_000)  # collecting often costs a long-lived worker a tenth of its time
AgentProcess.may_fork = True  # not in benchmarks, which measure start-up and memory

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

SMALL_SHOP = {
    "machines": {"lathe": {}},
    "products": {
        "shaft": {
            "processing": {"distribution": "gamma", "mean": "10min", "sd": "3min"},
            "holding_cost": 1,
            "tardiness_cost": 5,
        }
    },
}


class Plant(NamedTuple):
    agent: AgentProcess
    controller: Controller


@pytest.fixture(scope="session")
def shared():
    """The folder of real plant data beside the checkout."""
    folder = CHECKOUT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared folder")
    return folder


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as server:
        yield server


@pytest.fixture(params=["builtin", "mosquitto"])
def broker(request):
    """Each broker in turn, with its `name`, `port` and `mqtt` settings."""
    return BuiltIn() if request.param == "builtin" else request.getfixturevalue("mosquitto")


@pytest.fixture(scope="session")
def postgresql():
    """One server for many tests: a test that stops it must start it again."""
    with PostgreSQL() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind in turn."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'duetime.db'}"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture
def new_agent(request, tmp_path):
    """Makes agents that are not yet started, from tables of settings.

    They use the test's `broker` (or `mosquitto`) and `database_url` if it asks for those, and
    SMALL_SHOP's machines and products unless given others.
    """
    chosen = {}
    for name in ("mosquitto", "broker"):
        if name in request.fixturenames:
            chosen["mqtt"] = request.getfixturevalue(name).mqtt
    if "database_url" in request.fixturenames:
        chosen["storage"] = {"url": request.getfixturevalue("database_url")}
    numbers = itertools.count(1)

    def make(tables=None, *, env=None):
        agent = AgentProcess(tmp_path / f"agent-{next(numbers)}", chosen, env=env)
        agent.configure(SMALL_SHOP | (tables or {}))
        cleanup.callback(_show_log, agent)
        return cleanup.enter_context(agent)

    with ExitStack() as cleanup:
        yield make


@pytest.fixture
def plant(new_agent):
    """Like `new_agent`, but running, and with a controller: `agent, controller = plant()`."""

    def start(tables=None, *, env=None):
        agent = new_agent(tables, env=env)
        (agent.folder / "duetime.db").write_bytes(blank_database())  # migrating has its own tests
        agent.start()
        return Plant(agent, cleanup.enter_context(Controller(agent.settings.mqtt)))

    with ExitStack() as cleanup:
        yield start


def _show_log(agent):
    if agent.process:
        print(f"--- {agent.folder.name}\n{agent.log[-20_000:]}")  # pytest shows it on failure
