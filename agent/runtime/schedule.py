"""The agent's periodic work, run by APScheduler. Start signals have their own timers."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import Any

from apscheduler.executors.base import BaseExecutor, run_job
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from agent.clock import SYSTEM, Clock

# APScheduler warns each time that it skips work whose last run is still going, which is as meant.
_errors = logging.getLogger(f"{__name__}.jobs")
_errors.setLevel(logging.ERROR)

_CLOCK_STEP_S = 1


class Schedule:
    """Each piece of work runs on a thread of its own, and never twice at once.

    `stopping` is set by `stop`. Work that takes long should look at it.
    """

    def __init__(self, clock: Clock = SYSTEM) -> None:
        self.stopping = threading.Event()
        self._clock, self._threads = clock, _Threads()
        self._offset = clock.now() - clock.steady()
        self._scheduler = _Scheduler(
            timezone=UTC,
            logger=_errors,
            executors={"default": self._threads},
            job_defaults={"misfire_grace_time": None, "coalesce": True, "max_instances": 1},
        )

    def every(self, seconds: float, name: str, work: Callable[[], object]) -> None:
        """The first run is at the start."""
        self._scheduler.add_job(work, _Every(seconds), id=name, name=name)

    def daily(self, at: time, zone: tzinfo, name: str, work: Callable[[], object]) -> None:
        self._scheduler.add_job(work, Daily(at, zone), id=name, name=name)

    def run_now(self, name: str) -> None:
        """This does nothing if that work is running, or if the schedule has been stopped."""
        with suppress(JobLookupError):
            self._scheduler.modify_job(
                name, next_run_time=datetime.fromtimestamp(self._clock.now(), UTC)
            )

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        """Start nothing more. It does not wait for the work that is running; `join` does."""
        self.stopping.set()
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def join(self, name: str, seconds: float) -> None:
        if thread := self._threads.latest.get(name):
            thread.join(seconds)

    def is_alive(self) -> bool:
        return self._scheduler.is_alive()

    def follow_the_clock(self) -> None:
        """Call this often. APScheduler does not notice when the computer's clock is set."""
        before, self._offset = self._offset, self._clock.now() - self._clock.steady()
        if abs(self._offset - before) > _CLOCK_STEP_S and self._scheduler.running:
            for job in self._scheduler.get_jobs():
                if isinstance(job.trigger, _Every):
                    self.run_now(job.id)
            self._scheduler.wakeup()


class Daily(BaseTrigger):  # type: ignore[misc]
    """Once on every day, also on those when the clocks change and `at` comes twice or never."""

    def __init__(self, at: time, zone: tzinfo) -> None:
        self._at, self._zone = at, zone

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        today = now.astimezone(self._zone).date()
        days = (today + timedelta(days=ahead) for ahead in range(3))
        times = (datetime.combine(day, self._at, self._zone).astimezone(UTC) for day in days)
        return next(moment for moment in times if moment > now)


class _Every(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own interval trigger would count through every run that a clock step missed."""

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=max(seconds, 0.001))

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval if previous_fire_time else now


class _Threads(BaseExecutor):  # type: ignore[misc]
    """Python waits at exit for a thread pool, so an ERP that hangs would keep the agent alive."""

    def __init__(self) -> None:
        super().__init__()
        self.latest: dict[str, threading.Thread] = {}

    def _do_submit_job(self, job: Any, run_times: list[datetime]) -> None:
        def run() -> None:
            self._run_job_success(job.id, run_job(job, "default", run_times, _errors.name))

        (thread := threading.Thread(target=run, name=job.id, daemon=True)).start()
        self.latest[job.id] = thread


class _Scheduler(BackgroundScheduler):  # type: ignore[misc]
    def is_alive(self) -> bool:
        thread = self._thread
        return bool(thread and thread.is_alive())
