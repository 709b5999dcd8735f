"""Periodic work on the real scheduler, and the daily backup."""

import os
import threading
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from apscheduler.schedulers import base

from agent.clock import Clock
from agent.runtime.backups import DailyBackup
from agent.runtime.schedule import Daily, Schedule
from config import Settings, SettingsError, load_settings
from config.backups import Backups
from storage import Database, alerts
from storage.backup import PARTIAL
from storage.integrity.verify import verify
from tests.support.basics import wait_until
from tests.support.scenario import Scenario, timed

BERLIN = ZoneInfo("Europe/Berlin")
DAY = 86400


@pytest.fixture
def schedule():
    made = Schedule()
    yield made
    made.stop()


def test_work_that_hangs_or_fails_holds_up_no_other_and_never_runs_twice_at_once(schedule, caplog):
    began, ticks, release = [], [], threading.Event()
    schedule.every(0.01, "hangs", lambda: (began.append(1), release.wait(30)))
    schedule.every(0.01, "fails", lambda: ticks.append(1) or 1 / 0)
    schedule.start()
    wait_until(lambda: len(ticks) > 5)
    assert began == [1]
    assert schedule.is_alive()
    assert "ZeroDivisionError" in caplog.text
    assert "skipped" not in caplog.text
    schedule.stop()  # with the work still hanging
    assert not schedule.is_alive()
    release.set()


@pytest.mark.parametrize("step", [-3600, 20 * 365 * DAY])
def test_work_goes_on_when_the_clock_is_set(monkeypatch, step):
    class Settable(Clock):
        offset = 0

        def now(self):
            return super().now() + self.offset

    class Moment(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.fromtimestamp(clock.now(), zone)

    clock, ticks = Settable(), []
    monkeypatch.setattr(base, "datetime", Moment)
    schedule = Schedule(clock)
    schedule.every(0.01, "ticks", lambda: ticks.append(clock.offset))
    schedule.start()
    try:
        wait_until(lambda: ticks)
        clock.offset = step
        schedule.follow_the_clock()
        wait_until(lambda: ticks.count(step) > 3, timeout=10)
    finally:
        schedule.stop()


def test_daily_work_runs_once_on_the_days_when_the_clocks_change():
    daily, now, times = Daily(time(2, 30), BERLIN), datetime(2027, 1, 1, tzinfo=UTC), []
    for _ in range(365):
        times.append((now := daily.get_next_fire_time(now, now)).astimezone(BERLIN))
    assert {(b.date() - a.date()).days for a, b in pairwise(times)} == {1}
    assert [f"{it:%m-%d %H:%M}" for it in times if it.time() != time(2, 30)] == ["03-28 03:30"]


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["lathe"], {"shaft": timed(10)}) as made:
        yield made


def backup_of(shop, folder, alerted=None, **wishes):
    alert = (lambda *said: alerted.append(said)) if alerted is not None else pytest.fail
    return DailyBackup(Backups(folder=folder, **wishes), BERLIN, shop.database, alert, shop.clock)


def test_only_the_newest_copies_are_kept_and_other_files_are_left_alone(shop, tmp_path):
    (folder := tmp_path / "copies").mkdir()
    others = {"before-upgrade.db", "other-plant-2020-01-01-020000.db"}
    for name in others:
        (folder / name).touch()
    (folder / f"{PARTIAL}killed").mkdir()
    os.utime(folder / f"{PARTIAL}killed", (shop.now - DAY,) * 2)
    shop.order("A", "shaft")
    backup, names = backup_of(shop, folder, keep=2), []
    for _ in range(4):
        shop.wait(DAY)
        backup.run()
        taken = datetime.fromtimestamp(shop.now, BERLIN)
        names.append(f"{shop.database.file.stem}-{taken:%Y-%m-%d-%H%M%S}.db")
    assert {file.name for file in folder.iterdir()} == {*others, *names[2:]}
    with Database(f"sqlite:///{folder / names[-1]}").open() as copy, copy.read() as connection:
        assert verify(connection).problem is None


def test_a_backup_whose_time_came_while_the_agent_was_off_is_made_up_for(shop, tmp_path):
    shop.order("A", "shaft")
    backup = backup_of(shop, tmp_path / "copies")
    assert not backup.was_missed()
    for _ in range(2):
        shop.wait(DAY)
        assert backup.was_missed()
        backup.run()
        assert not backup.was_missed()


def test_a_backup_that_fails_says_why(shop, tmp_path):
    (tmp_path / "taken").touch()
    backup_of(shop, tmp_path / "taken", alerted := []).run()
    [(kind, message)] = alerted
    assert kind == "backup_failed"
    assert f"storage.backups.folder: {tmp_path / 'taken'}" in message


def test_the_agent_makes_its_backup_on_time_and_alerts_if_it_cannot(plant, tmp_path):
    def unseen():
        with Database(f"sqlite:///{agent.folder}/duetime.db") as it, it.read() as connection:
            return [alert.kind for alert in alerts.unseen(connection, 10)[0]]

    (folder := tmp_path / "copies").touch()
    agent, _ = plant()
    agent.stop()
    soon = f"{datetime.now(UTC) + timedelta(seconds=2):%H:%M:%S}"
    agent.configure({"storage": {"backups": {"folder": str(folder), "at": soon}}})
    agent.start()
    assert wait_until(unseen) == ["backup_failed"]
    folder.unlink()
    agent.cli("reload")
    wait_until(lambda: not unseen() and list(folder.glob("duetime-*.db")))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ('backups.at = "2am"', 'storage.backups.at: "2am" is not a time of day'),
        ("backups.keep = 0", "storage.backups.keep: 0 is out of range"),
        ('backups.foldr = "b"', 'did you mean "folder"?'),
        ('url = "postgresql://db/x"\nbackups = {}', "pg_dump"),
    ],
)
def test_bad_backup_settings_are_refused(tmp_path, table, said):
    (file := tmp_path / "duetime.toml").write_text(f"[storage]\n{table}\n")
    with pytest.raises(SettingsError, match=said.replace("?", r"\?")):
        load_settings(file)


def test_the_plants_zone_is_the_one_that_most_machines_name():
    zones = {"a": {}, "b": {}, "c": {"timezone": "Europe/Berlin"}}
    assert Settings.model_validate({"machines": zones}).zone == BERLIN
