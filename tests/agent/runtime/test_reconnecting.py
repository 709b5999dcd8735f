"""A broker that has forgotten the agent, and a database that has forgotten the shop."""

import json
import shutil

import pytest

from agent.messages.outgoing import Alert
from storage.backup import back_up
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE


def told(shop, kind):
    return [m.message for _, m in shop.published if isinstance(m, Alert) and m.kind == kind]


def last_next(shop):
    return json.loads(shop.broker.retained["duetime/lathe/next"])


def test_a_lost_session_is_reported_with_the_time_since_which_events_may_be_missing(shop):
    shop.wait(HOUR)
    shop.send("down")
    shop.restart()
    assert told(shop, "session_lost") == []

    shop.wait(HOUR)
    shop.broker.forget("main")
    shop.restart()
    [alert] = told(shop, "session_lost")
    assert "since 2026-03-02 09:00:00 UTC" in alert


@pytest.fixture
def restored(shop, tmp_path):
    """B-1 ran at the backup. B-1 to B-3 were made after it, and then B-4 began, or not."""

    def restore(*, begun=False):
        shop.quote(6)
        shop.send("started", job_id="B-1")
        back_up(shop.database, tmp_path / "backup.db")
        shop.send("completed", job_id="B-1")
        for job_id in ("B-2", "B-3"):
            shop.run(job_id, 9 * MINUTE)
        if begun:
            shop.send("started", job_id="B-4")
        shop.database.close()
        shutil.copy(tmp_path / "backup.db", shop.database.file)
        shop.revision, shop.published = last_next(shop)["revision"], []
        shop.restart()
        shop.wait(5 * HOUR)
        return shop

    return restore


def test_a_restored_backup_holds_starts_until_told_what_was_made(restored):
    shop = restored()
    [alert] = told(shop, "database_behind")
    assert "(B-1, B-2, B-3)" in alert
    assert (last_next(shop)["state"], last_next(shop)["revision"] > shop.revision) == ("down", True)

    shop.send("completed", job_id="B-1")
    shop.send("up")
    shop.restart()
    shop.send("completed", job_id="B-3")
    shop.wait(HOUR)
    assert shop.starts == []
    shop.send("completed", job_id="B-2")
    assert ([job for _, job in shop.starts], shop.durations()) == (["B-4"], [])
    assert len(told(shop, "database_behind")) == 1
    with shop.database.read() as connection:
        assert verify(connection).problem is None


def test_a_job_that_was_running_is_not_signalled_again(restored):
    shop = restored(begun=True)
    for job_id in ("B-1", "B-2", "B-3"):
        shop.send("completed", job_id=job_id)
    shop.wait(MINUTE)
    shop.send("started", job_id="B-4")
    assert (shop.starts, shop.machine.state) == ([], "running")
    shop.send("completed", job_id="B-4")
    assert [job for _, job in shop.starts] == ["B-5"]


def test_resume_says_that_a_job_is_still_to_be_made(restored):
    shop = restored()
    shop.send("resume", job_id="B-1")
    assert shop.starts == []
    assert shop.send("resume").reply.status == "ok"
    assert [job for _, job in shop.starts] == ["B-1"]
    assert shop.send("resume").reply.status == "duplicate"


@pytest.mark.parametrize("junk", [b"\xff", b"[]", b'{"state": "idle", "revision": 1e30}'])
def test_a_retained_message_that_is_not_the_agents_holds_nothing(shop, junk):
    shop.quote(1)
    shop.broker.retained["duetime/lathe/next"] = junk
    shop.restart()
    assert (told(shop, "database_behind"), last_next(shop)["job_id"]) == ([], "B-1")
