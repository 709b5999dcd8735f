"""Nothing is lost or doubled, and no stale start goes out, whatever fails."""

import shutil
import sqlite3
import time
from contextlib import closing, suppress

import httpx
import psutil
import psycopg
import pytest

from agent.mqtt.client import connect, new_client
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.forks import PREAMBLE
from tests.support.quick import ask, order, quick_shop, seconds
from tests.support.servers import Mosquitto

COMPLETIONS = "SELECT job_id FROM events WHERE kind = 'completed' AND status = 'ok' ORDER BY id"

# Each is run inside the agent's process before it starts.
DIE_ONCE = """
import os, signal
from {module} import {owner} as owner
original = owner.{method}
def fatal(self, *arguments):
    if {condition} and not os.path.exists("died"):
        open("died", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    return original(self, *arguments)
owner.{method} = fatal
"""
BEFORE_COMMIT = DIE_ONCE.format(
    module="storage",
    owner="Journal",
    method="append",
    condition="arguments[0][0].event['kind'] == 'completed'",
)
BEFORE_PUBLISH = DIE_ONCE.format(
    module="agent.mqtt.publisher",
    owner="Publisher",
    method="send",
    condition="any(b'completed' in letter.payload for letter in arguments[1])",
)
STEPPED_CLOCK = """
import os, time
real = time.time
time.time = lambda: real() + (float(os.readlink("step")) if os.path.islink("step") else 0)
"""
HANGS_ON_DOWN = """
import threading
from agent.scheduling import handlers
handlers.HANDLERS[handlers.incoming.Down] = lambda *_: threading.Event().wait()
"""
BROKEN_MILL = """
from agent.runtime import attempts, persistence
decide, entry_for = attempts.decide, persistence.entry_for
def faulty_decide(machine, event, *more, **options):
    assert (event.machine, event.kind) != ("mill", "down")
    return decide(machine, event, *more, **options)
def faulty_entry(event, *more):
    entry = entry_for(event, *more)
    if (event.machine, event.kind) == ("mill", "up"):
        object.__setattr__(entry.event, "summary", None)
    return entry
attempts.decide, persistence.entry_for = faulty_decide, faulty_entry
"""


def started_jobs(controller, since=0):
    return [start["job_id"] for start in controller.heard("lathe", "start", since=since)]


def pass_time(moment):
    wait_until(lambda: time.time() > moment, "the time to pass")


@pytest.mark.parametrize("fault", [BEFORE_COMMIT, BEFORE_PUBLISH], ids=["commit", "publish"])
def test_a_kill_just_before_a_step_loses_and_doubles_nothing(broker, plant, fault):
    agent, controller = plant(quick_shop(mean=0.01), env={PREAMBLE: fault})
    pass_time(seconds(order(controller, 3)["jobs"][-1]["due_at"]))
    controller.post("lathe", "completed", {"event_id": "first"})
    wait_until(lambda: not agent.running, "the agent to die")
    agent.start()
    controller.expect("lathe", "reply", event_id="first", status="ok")
    controller.expect("lathe", "start", job_id="B-2")
    assert controller.send("lathe", "completed", {"event_id": "first"})["status"] == "duplicate"
    assert ask(agent, COMPLETIONS) == [("B-1",)]


def solving(agent):
    """The process of a long solve, which is the second to be started."""
    with suppress(psutil.Error):
        children = psutil.Process(agent.process.pid).children()
        workers = [child for child in children if "--multiprocessing-fork" in child.cmdline()]
        return len(workers) > 1 and max(workers, key=lambda worker: worker.create_time())


@pytest.mark.parametrize(
    ("broker", "victim"),
    [("builtin", "agent"), ("mosquitto", "agent"), ("builtin", "solver")],
    indirect=["broker"],
)
def test_a_kill_during_a_solve_only_delays_the_quote(broker, plant, victim):
    agent, controller = plant()
    controller.post("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 200})
    solver = wait_until(lambda: solving(agent), "the solve to begin")
    if victim == "solver":
        solver.kill()
    else:
        agent.kill()
        agent.start()
    assert len(controller.expect("lathe", "quote", timeout=90)["jobs"]) == 200
    assert ask(agent, "SELECT count(*) FROM jobs") == [(200,)]
    with suppress(psutil.NoSuchProcess):
        assert solver.status() == psutil.STATUS_ZOMBIE


def test_a_backlog_is_applied_in_order_before_any_start_that_fell_due(broker, plant):
    agent, controller = plant(quick_shop(mean=0.2))
    quote = order(controller, 5)
    controller.send("lathe", "completed", {"job_id": "B-1"})
    agent.kill()
    controller.expect(None, "duetime/status", state="offline")
    since = len(controller.messages)
    for kind, job in [("down", 0), ("completed", 2), ("cancel", 3), ("up", 0), ("completed", 4)]:
        controller.post("lathe", kind, {"job_id": f"B-{job}"})
    pass_time(seconds(quote["jobs"][-1]["due_at"]))
    agent.start()
    controller.expect("lathe", "start", job_id="B-5")
    assert started_jobs(controller, since) == ["B-5"]
    assert ask(agent, COMPLETIONS) == [("B-1",), ("B-2",), ("B-4",)]


def test_a_retained_done_advances_no_job_over_two_restarts(broker, new_agent):
    agent = new_agent().start()
    with Controller(agent.settings.mqtt) as controller:
        order(controller, 3)
        controller.post("lathe", "completed", {}, retain=True)
        for _ in range(2):
            agent.kill()
            agent.start()
            controller.send("lathe", "cancel", {"job_id": "none"})
    assert ask(agent, COMPLETIONS) == []


@pytest.mark.parametrize("which", ["builtin", "mosquitto"])
def test_a_broker_that_forgets_everything_is_told_again(new_agent, tmp_path, which):
    with Mosquitto(tmp_path / "forgetful", persistence=False) as mosquitto:
        agent = new_agent({"mqtt": mosquitto.mqtt} if which == "mosquitto" else {}).start()
        with Controller(agent.settings.mqtt) as controller:
            order(controller, 2)
            controller.send("lathe", "completed", {"job_id": "B-1"})
        if which == "mosquitto":
            mosquitto.kill()
            mosquitto.start()
        else:
            builtin = agent.builtin_broker
            builtin.suspend()
            shutil.rmtree(agent.folder / "duetime-broker" / "jetstream")
            builtin.kill()
        wait_until(lambda: agent.log.count("is online") == 2, "the agent to return")
        with Controller(agent.settings.mqtt) as controller:
            controller.expect("lathe", "next", job_id="B-2", state="waiting")
            assert controller.send("lathe", "completed", {"job_id": "B-1"})["status"] == "duplicate"
            assert controller.send("lathe", "completed", {"job_id": "B-2"})["status"] == "ok"


def test_a_broker_that_is_absent_at_start_is_waited_for(mosquitto, new_agent):
    mosquitto.stop()
    agent = new_agent().start(wait=False)
    wait_until(lambda: "connection refused" in agent.log, "the complaint")
    mosquitto.start()
    agent.wait_online()
    assert agent.log.count("connection refused") == 1


def lock(agent):
    connection = sqlite3.connect(agent.folder / "duetime.db", timeout=30)
    connection.execute("BEGIN IMMEDIATE")
    return connection.close


def fill(agent):
    """The agent's files can grow no further, as on a full disk."""
    process, wal = psutil.Process(agent.process.pid), agent.folder / "duetime.db-wal"
    unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (wal.stat().st_size, unlimited[1]))
    return lambda: process.rlimit(psutil.RLIMIT_FSIZE, unlimited)


@pytest.mark.parametrize(
    ("broker", "block"), [("builtin", lock), ("mosquitto", fill)], indirect=["broker"]
)
def test_events_wait_unanswered_while_the_database_cannot_be_written(broker, plant, block):
    agent, controller = plant()
    order(controller, 2)
    unblock = block(agent)
    controller.post("lathe", "completed", {"job_id": "B-1"})
    wait_until(lambda: "cannot be written" in agent.log, "the complaint")
    assert not controller.heard("lathe", "reply", event="completed")
    unblock()
    controller.expect("lathe", "reply", event="completed", status="ok")
    assert ask(agent, COMPLETIONS) == [("B-1",)]
    assert agent.cli("verify").returncode == 0


def test_events_wait_while_postgresql_is_read_only_and_health_says_why(
    mosquitto, postgresql, plant
):
    """The database is in SQL_ASCII, as `initdb` makes it on a server with no locale."""
    url = postgresql.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    agent, controller = plant({"storage": {"url": url}})
    batch = {"batch_id": "Größe", "product": "shaft", "jobs": 2}
    assert controller.send("lathe", "batch", batch)["status"] == "ok"
    controller.expect("lathe", "start")

    def health(**headers):
        return httpx.get(f"{agent.http}/healthz", headers=headers, trust_env=False)

    with psycopg.connect(url, autocommit=True) as admin:
        try:
            admin.execute("ALTER SYSTEM SET default_transaction_read_only = on")
            admin.execute("SELECT pg_reload_conf()")
            wait_until(lambda: "PostgreSQL is read-only" in health().text, "health to say why")
            assert health().status_code == 503
            assert "causes" not in health(host="stranger.example").json()
            controller.post("lathe", "completed", {"job_id": "Größe-1"})
            wait_until(lambda: "PostgreSQL is read-only" in agent.log, "the complaint")
            assert not controller.heard("lathe", "reply", event="completed")
        finally:
            admin.execute("ALTER SYSTEM RESET default_transaction_read_only")
            admin.execute("SELECT pg_reload_conf()")
    controller.expect("lathe", "reply", event="completed", status="ok")
    wait_until(lambda: health().is_success, "health to return")
    with psycopg.connect(url, client_encoding="utf8") as auditor:
        assert auditor.execute(COMPLETIONS).fetchall() == [("Größe-1",)]
    assert agent.cli("verify").returncode == 0


def test_starts_follow_the_wall_clock_when_it_is_stepped(mosquitto, plant):
    agent, controller = plant(quick_shop(mean=600), env={PREAMBLE: STEPPED_CLOCK})
    order(controller, 2)
    controller.send("lathe", "completed", {"job_id": "B-1"})
    start_at = seconds(controller.expect("lathe", "next", job_id="B-2")["start_at"])

    def set_clock(to):
        (agent.folder / "new").symlink_to(str(to - time.time()))
        (agent.folder / "new").replace(agent.folder / "step")

    set_clock(start_at - 2)
    pass_time(time.time() + 0.7)  # the timer is now counting down the last second
    set_clock(start_at - 3600)
    pass_time(time.time() + 2)
    assert "B-2" not in started_jobs(controller)
    set_clock(start_at + 60)
    controller.expect("lathe", "start", job_id="B-2")


def test_a_second_agent_on_the_same_file_is_refused(plant, new_agent):
    first, controller = plant()
    second = new_agent({"storage": {"url": f"sqlite:///{first.folder / 'duetime.db'}"}})
    refused = second.cli("run")
    assert refused.returncode == 2
    assert "another duetime agent is already running" in refused.stderr
    assert controller.send("lathe", "down")["status"] == "ok"


def test_a_fault_in_one_event_stops_no_other(mosquitto, plant):
    agent, controller = plant(quick_shop(machines=["lathe", "mill"]), env={PREAMBLE: BROKEN_MILL})
    with closing(sqlite3.connect(agent.folder / "duetime.db", timeout=30)) as other:
        other.execute("BEGIN IMMEDIATE")  # so that both are waiting, and share a commit
        controller.post("mill", "up")
        controller.post("lathe", "down")
        wait_until(lambda: "cannot be written" in agent.log, "the complaint")
    assert controller.expect("lathe", "reply")["status"] == "ok"
    assert "the agent failed" in controller.expect("mill", "reply")["error"]
    assert "the agent failed" in controller.send("mill", "down")["error"]
    assert order(controller, 1, machine="mill")
    assert agent.cli("verify").returncode == 0


def test_a_cancel_that_the_broker_held_back_meanwhile_beats_a_start(mosquitto, plant):
    agent, controller = plant(quick_shop(mean=3, machines=["lathe", "mill"]))
    order(controller, 2)
    controller.send("lathe", "completed", {"job_id": "B-1"})
    unlock = lock(agent)
    for number in range(100):  # more than Mosquitto lets an agent hold unacknowledged
        controller.post("mill", "up", {"event_id": number})
    controller.post("lathe", "cancel", {"job_id": "B-2"})
    pass_time(seconds(controller.expect("lathe", "next", job_id="B-2")["start_at"]) + 0.1)
    unlock()
    controller.expect("lathe", "reply", event="cancel", status="ok")
    assert "B-2" not in started_jobs(controller)


def test_guessing_the_agents_client_id_discards_no_backlog(broker, plant):
    agent, controller = plant()
    agent.kill()
    controller.post("lathe", "down")
    guesser = new_client(agent.settings.mqtt, "duetime-main")
    connect(guesser, agent.settings.mqtt)
    guesser.disconnect()
    agent.start()
    controller.expect("lathe", "reply", event="down", status="ok")


def test_a_cell_that_hangs_fails_the_health_check(mosquitto, plant):
    agent, controller = plant(env={PREAMBLE: HANGS_ON_DOWN})
    controller.post("lathe", "down")
    wait_until(
        lambda: httpx.get(f"{agent.http}/healthz", timeout=30).json()["workers"] == "failing"
    )


def test_the_longest_names_and_ids_stop_nothing(mosquitto, database_url, plant):
    agent, controller = plant()
    controller.post("x" * (65_535 - len("duetime//up")), "up")
    long_id = "".join(chr(0x4E00 + number * 7) for number in range(1000))
    assert "longer than" in controller.send("lathe", "completed", {"job_id": long_id})["error"]
    assert controller.send("lathe", "down")["status"] == "ok"
    assert "Traceback" not in agent.log


def test_a_quote_too_large_for_the_broker_is_given_up_with_the_cause(tmp_path, plant):
    with Mosquitto(tmp_path / "small", extra="max_packet_size 5000") as small:
        agent, controller = plant({"mqtt": small.mqtt})
        controller.post("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 50})
        controller.expect("lathe", "reply", status="ok")
        controller.expect("lathe", "start", job_id="B-1")
    assert "raise its packet limit" in agent.log


def test_a_quote_that_could_not_be_stored_is_solved_again_from_a_fresh_time(mosquitto, plant):
    agent, controller = plant()
    free = fill(agent)
    controller.post("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 2})
    wait_until(lambda: "cannot be written" in agent.log, "the complaint")
    failed_at = time.time()
    pass_time(failed_at + 1)
    free()
    assert seconds(controller.expect("lathe", "quote")["quoted_at"]) > failed_at
