"""The daily backup, and the removal of old ones."""

import logging
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from agent.clock import SYSTEM, Clock
from agent.runtime.schedule import Daily, Schedule
from config.backups import Backups
from storage import Database, StorageError, Unavailable, alerts
from storage.backup import PARTIAL, back_up, first_event_at

log = logging.getLogger(__name__)

_STAMP = "%Y-%m-%d-%H%M%S"
_ABANDONED_S = 3600


class DailyBackup:
    """`alert` takes an alert's kind and its message."""

    def __init__(
        self,
        wishes: Backups,
        zone: tzinfo,
        database: Database,
        alert: Callable[[str, str], object],
        clock: Clock = SYSTEM,
    ) -> None:
        assert database.file, "the settings refuse backups of PostgreSQL"
        self._wishes, self._zone, self._database = wishes, zone, database
        self._alert, self._clock, self._name = alert, clock, database.file.stem

    def add_to(self, schedule: Schedule) -> None:
        schedule.daily(self._wishes.at, self._zone, "backup", self.run)
        if self.was_missed():
            schedule.run_now("backup")

    def was_missed(self) -> bool:
        """Whether its time came while the agent was off, as it does if that is so every night."""
        try:
            since = max(self._copies().values(), default=None) or first_event_at(self._database)
        except (OSError, Unavailable):  # the attempt will say what is wrong
            return True
        if since is None:
            return False
        daily = Daily(self._wishes.at, self._zone)
        due = daily.get_next_fire_time(None, datetime.fromtimestamp(since, UTC))
        return due.timestamp() <= self._clock.now()

    def run(self) -> None:
        """Old copies are removed only once the new one is whole."""
        folder, now = self._wishes.folder, self._clock.now()
        file = folder / f"{self._name}-{datetime.fromtimestamp(now, self._zone):{_STAMP}}.db"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            back_up(self._database, file, replace=True, key="storage.backups.folder")
            older = sorted(self._copies().keys() - {file}, reverse=True)
            for copy in older[self._wishes.keep - 1 :]:
                copy.unlink()
        except OSError as error:
            self._fail(f"storage.backups.folder: {error.filename}: {error.strerror}")
        except StorageError as error:
            self._fail(str(error))
        else:
            log.info("backed up to %s", file)
            alerts.clear(self._database, "backup_failed", now)
            self._remove_what_a_kill_left()

    def _fail(self, reason: str) -> None:
        self._alert("backup_failed", f"the daily backup failed: {reason}")

    def _copies(self) -> dict[Path, float]:
        """Each with its time. Files under other names are somebody else's."""
        copies = {}
        for file in self._wishes.folder.glob("*.db"):
            if named := re.fullmatch(rf"{re.escape(self._name)}-([\d-]{{17}})", file.stem):
                with suppress(ValueError):
                    taken = datetime.strptime(named[1], _STAMP).replace(tzinfo=self._zone)
                    copies[file] = taken.timestamp()
        return copies

    def _remove_what_a_kill_left(self) -> None:
        for folder in self._wishes.folder.glob(f"{PARTIAL}*"):
            with suppress(OSError):
                if folder.stat().st_mtime < self._clock.now() - _ABANDONED_S:
                    shutil.rmtree(folder)
